// Preloaded into srsENB, srsEPC and OCUDU's gnb, so that S1 and NG work on a kernel without SCTP.
//
// An SCTP socket becomes a UDP one. If NO_SCTP_UNIX names a path, it becomes a Unix socket that
// connects there instead, as `warncast test-mme --listen unix:PATH` expects.

#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include <errno.h>
#include <netinet/in.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

// Each program has one at a time.
static atomic_int s1_socket = -1;

static const char *unix_path(int fd) { return fd == s1_socket ? getenv("NO_SCTP_UNIX") : NULL; }

int socket(int domain, int type, int protocol) {
  if (protocol != IPPROTO_SCTP)
    return (int)syscall(SYS_socket, domain, type, protocol);
  const int is_unix = getenv("NO_SCTP_UNIX") != NULL;
  s1_socket = (int)syscall(SYS_socket, is_unix ? AF_UNIX : domain, is_unix ? type : SOCK_DGRAM, 0);
  return s1_socket;
}

int bind(int fd, const struct sockaddr *address, socklen_t length) {
  return unix_path(fd) ? 0 : (int)syscall(SYS_bind, fd, address, length);
}

int connect(int fd, const struct sockaddr *address, socklen_t length) {
  if (!unix_path(fd))
    return (int)syscall(SYS_connect, fd, address, length);
  struct sockaddr_un peer = {.sun_family = AF_UNIX};
  (void)snprintf(peer.sun_path, sizeof peer.sun_path, "%s", unix_path(fd));
  return (int)syscall(SYS_connect, fd, &peer, sizeof peer);
}

int listen(int fd, int backlog) { return fd == s1_socket ? 0 : (int)syscall(SYS_listen, fd, backlog); }

int setsockopt(int fd, int level, int name, const void *value, socklen_t length) {
  return level == IPPROTO_SCTP ? 0 : (int)syscall(SYS_setsockopt, fd, level, name, value, length);
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *length) {
  return level == IPPROTO_SCTP ? 0 : (int)syscall(SYS_getsockopt, fd, level, name, value, length);
}

// srsEPC answers where the last message came from, so it can serve one eNB.
static struct sockaddr_in last_sender;

int sctp_recvmsg(int fd, void *message, size_t room, void *from, void *from_length, void *info,
                 int *flags) {
  (void)from, (void)from_length, (void)info;
  socklen_t length = sizeof last_sender;
  *flags = MSG_EOR;
  const ssize_t octets = recvfrom(fd, message, room, 0, (struct sockaddr *)&last_sender, &length);
  if (octets != 0)
    return (int)octets;
  errno = ECONNRESET;
  return -1;
}

int sctp_send(int fd, const void *message, size_t length, const void *info, int flags) {
  (void)info;
  return (int)sendto(fd, message, length, flags, (struct sockaddr *)&last_sender,
                     sizeof last_sender);
}

// A base station's socket is connected, so the further arguments are not needed. An empty message
// is how the gnb ends its association. It learns of that by reading, and would hang on a hang-up.
int sctp_sendmsg(int fd, const void *message, size_t length) {
  return length == 0 ? shutdown(fd, SHUT_RD) : (int)send(fd, message, length, MSG_NOSIGNAL);
}

// The gnb connects to a list of addresses, and asks which one has answered.
static struct sockaddr_in peer_address;

int sctp_connectx(int fd, const struct sockaddr *addresses, int count, int32_t *association) {
  (void)count;
  peer_address = *(const struct sockaddr_in *)addresses;
  *association = 1;
  return connect(fd, addresses, sizeof peer_address);
}

int sctp_getpaddrs(int fd, int32_t association, struct sockaddr_in **addresses) {
  (void)fd, (void)association;
  *addresses = &peer_address;
  return 1;
}

int sctp_freepaddrs(struct sockaddr *addresses) {
  (void)addresses;
  return 0;
}

int sctp_bindx(int fd, struct sockaddr *addresses, int count, int flags) {
  (void)count, (void)flags;
  return bind(fd, addresses, sizeof(struct sockaddr_in));
}
