/* The stand-in for iphlpapi.dll plays a made-up laptop, and logs to standard error each call that sends or changes. */
#pragma once
#include "headers.h"

enum { LOOPBACK = 1, WIRED = 7, WIFI = 12, DISABLED = 15, FILTER = 20, MINIPORT = 21, UNPLUGGED = 22 };
/* The host whose MAC is a multicast one. */
enum { CLUSTER = 63 };

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define LOG(...) (fprintf(stderr, __VA_ARGS__), fputc('\n', stderr), fflush(stderr))

static inline SOCKADDR_INET address(const char *text) {
  SOCKADDR_INET result = {0};
  result.si_family = strchr(text, ':') ? AF_INET6 : AF_INET;
  inet_pton(result.si_family, text, strchr(text, ':') ? (void *)&result.Ipv6.sin6_addr : &result.Ipv4.sin_addr);
  return result;
}

static inline const char *text_of(const SOCKADDR_INET *ip) {
  const void *bytes = ip->si_family == AF_INET6 ? (const void *)&ip->Ipv6.sin6_addr : &ip->Ipv4.sin_addr;
  return inet_ntop(ip->si_family, bytes, malloc(INET6_ADDRSTRLEN), INET6_ADDRSTRLEN);
}

/* Every MAC is 02:77:00:00:00 and one more byte. */
static inline ULONG set_mac(BYTE *mac, BYTE last) {
  memcpy(mac, (BYTE[]){2, 0x77, 0, 0, 0, last}, 6);
  return 6;
}

/* What a call that changes something returns. */
static inline DWORD outcome(void) { return getenv("STAND_IN_ERROR") ? atoi(getenv("STAND_IN_ERROR")) : NO_ERROR; }

/* Under Wine everyone is an administrator. This user is only in the built-in group that the environment names. */
static inline DWORD own_group(void) { return getenv("STAND_IN_GROUP") ? atoi(getenv("STAND_IN_GROUP")) : DOMAIN_ALIAS_RID_ADMINS; }

/* A call that blocks for long. The line appears only if the process has waited for it. */
static inline void outlast_the_caller(void) {
  Sleep(20000);
  LOG("The blocked call returned");
}

/* Set by an echo to all nodes: those who reply first solicit the laptop, and so enter its table. */
extern BOOL called_all_nodes;
