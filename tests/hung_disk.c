// Preloaded into the program by tests/program/stopping.rs. It makes fsync hang, as on a failing
// disk, for as long as the file `hang` exists in the working folder. It leaves the file `hung`
// there, so that a test knows when a write is stuck.

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { poll_microseconds = 10000, owner_only = 0600 };

int fsync(int fd) {
  while (access("hang", F_OK) == 0) {
    close(open("hung", O_CREAT | O_WRONLY | O_CLOEXEC, owner_only));
    usleep(poll_microseconds);
  }
  return (int)syscall(SYS_fsync, fd);
}
