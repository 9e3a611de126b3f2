/* Preloaded, this fails the writes under $FULL_FOLDER whose numbers are in [first, last]. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

long steps, first = 1, last = 0;

static int path_fails(const char *path) {
    if (!strstr(path, getenv("FULL_FOLDER"))) return 0;
    steps++;
    if (steps < first || steps > last) return 0;
    errno = ENOSPC;
    return 1;
}

static int file_fails(int file) {
    char link[64], path[PATH_MAX] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return readlink(link, path, sizeof path - 1) > 0 && path_fails(path);
}

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

#define OPEN(name)                                                                     \
    int name(const char *path, int flags, ...) {                                       \
        va_list rest;                                                                  \
        va_start(rest, flags);                                                         \
        int mode = va_arg(rest, int);                                                  \
        va_end(rest);                                                                  \
        int is_new = (flags & O_CREAT) && access(path, F_OK);                          \
        return is_new && path_fails(path) ? -1 : REAL(name)(path, flags, mode);        \
    }

OPEN(open)
OPEN(open64)

ssize_t write(int file, const void *bytes, size_t size) {
    return file_fails(file) ? -1 : REAL(write)(file, bytes, size);
}
ssize_t pwrite64(int file, const void *bytes, size_t size, off64_t offset) {
    return file_fails(file) ? -1 : REAL(pwrite64)(file, bytes, size, offset);
}
int ftruncate64(int file, off64_t size) {
    return file_fails(file) ? -1 : REAL(ftruncate64)(file, size);
}
int mkdir(const char *path, mode_t mode) {
    return access(path, F_OK) && path_fails(path) ? -1 : REAL(mkdir)(path, mode);
}
int rename(const char *old, const char *new) {
    return path_fails(new) ? -1 : REAL(rename)(old, new);
}

/* These skip the wait for the disk, which no test needs. */
int fsync(int file) { return -file_fails(file); }
int fdatasync(int file) { return -file_fails(file); }
