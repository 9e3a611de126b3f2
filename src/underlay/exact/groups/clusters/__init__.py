"""A bound for one band that is too large to search whole, from overlapping clusters of its pairs.

An *option* is a pair at one power level. Its *worth* is its priced rate, less the priced
interference that it hears and the price of its power. No option is worth less if others fall
silent. So let each cluster count a *share* of the worth of each of its options, as if no pair
outside the cluster sent, and let it earn a *reward* for each option that is on. If an option's
shares add up to 1 and its rewards to 0, no allocation is worth more than the sum of the clusters'
best groups. This is Lagrangian decomposition (Guignard and Kim, 1987).
"""
