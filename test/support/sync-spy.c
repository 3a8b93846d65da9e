/* Preloaded into a process, this notes "inode-birth size" in $SYNC_LOG for each file that is synced: that much outlasts a power cut. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int noted(const char *name, int file) {
  struct statx before;
  int isFile = syscall(SYS_statx, file, "", AT_EMPTY_PATH, STATX_ALL, &before) == 0 && S_ISREG(before.stx_mode);
  int result = ((int (*)(int))dlsym(RTLD_NEXT, name))(file);
  if (result == 0 && isFile) {
    int log = open(getenv("SYNC_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0600);
    dprintf(log, "%llu-%u %llu\n", before.stx_ino, before.stx_btime.tv_nsec, before.stx_size);
    close(log);
  }
  return result;
}

int fsync(int file) { return noted("fsync", file); }
int fdatasync(int file) { return noted("fdatasync", file); }
