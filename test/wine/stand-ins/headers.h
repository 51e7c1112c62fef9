/* The mingw-w64 headers, and the four structs of Microsoft's SDK that version 10 of them lacks. */
#pragma once
#include <winsock2.h>
#include <ws2tcpip.h>
#include <windows.h>
#include <iphlpapi.h>
#include <icmpapi.h>
#include <tlhelp32.h>
#include <stddef.h>
#include <stdio.h>

/* mingw-w64 has IPV6_ADDRESS_EX, but not packed. The macros keep these apart from a later version's own. */
#pragma pack(push, 1)
typedef struct {
  USHORT sin6_port;
  ULONG sin6_flowinfo;
  USHORT sin6_addr[8];
  ULONG sin6_scope_id;
} PACKED_IPV6_ADDRESS_EX;
#pragma pack(pop)

#undef ICMPV6_ECHO_REPLY
#define ICMPV6_ECHO_REPLY SDK_ICMPV6_ECHO_REPLY
typedef struct {
  PACKED_IPV6_ADDRESS_EX Address;
  ULONG Status;
  unsigned int RoundTripTime;
} ICMPV6_ECHO_REPLY;

#define MIB_TCPSTATS2 SDK_MIB_TCPSTATS2
typedef struct {
  DWORD RtoAlgorithm, dwRtoMin, dwRtoMax, dwMaxConn;
  DWORD dwActiveOpens, dwPassiveOpens, dwAttemptFails, dwEstabResets, dwCurrEstab;
  DWORD64 dw64InSegs, dw64OutSegs;
  DWORD dwRetransSegs, dwInErrs, dwOutRsts, dwNumConns;
} MIB_TCPSTATS2;

#define MIB_UDPSTATS2 SDK_MIB_UDPSTATS2
typedef struct {
  DWORD64 dw64InDatagrams;
  DWORD dwNoPorts, dwInErrors;
  DWORD64 dw64OutDatagrams;
  DWORD dwNumAddrs;
} MIB_UDPSTATS2;
