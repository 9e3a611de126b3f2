/* Preloaded, this makes every disk refuse shared memory, and fail locks with $LOCK_ERRNO if set. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/mman.h>

#define FCNTL(name)                                                                      \
    int name(int file, int command, ...) {                                               \
        va_list rest;                                                                    \
        va_start(rest, command);                                                         \
        void *argument = va_arg(rest, void *);                                           \
        va_end(rest);                                                                    \
        int is_lock = command == F_GETLK || command == F_SETLK || command == F_SETLKW;   \
        if (is_lock && getenv("LOCK_ERRNO")) {                                           \
            errno = atoi(getenv("LOCK_ERRNO"));                                          \
            return -1;                                                                   \
        }                                                                                \
        return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, #name))(file, command, argument); \
    }

#define MMAP(name)                                                                       \
    void *name(void *start, size_t size, int access, int flags, int file, off_t offset) { \
        if (file >= 0 && (flags & MAP_SHARED) && (access & PROT_WRITE)) {                \
            errno = ENODEV;                                                              \
            return MAP_FAILED;                                                           \
        }                                                                                \
        __typeof__(name) *real = dlsym(RTLD_NEXT, #name);                                \
        return real(start, size, access, flags, file, offset);                           \
    }

FCNTL(fcntl)
FCNTL(fcntl64)
MMAP(mmap)
MMAP(mmap64)
