#include "machine.h"

/* By their own metrics Wi-Fi's default route wins; with those of the interfaces the wired one does. */
static const struct {
  const char *destination;
  int length;
  const char *next_hop;
  ULONG index, metric;
} ROUTES[] = {
    {"0.0.0.0", 0, "10.1.0.1", WIRED, 10},        {"0.0.0.0", 0, "10.2.0.1", WIFI, 0},
    {"10.1.0.0", 24, "0.0.0.0", WIRED, 256},      {"10.2.0.0", 24, "0.0.0.0", WIFI, 256},
    {"fd00:7::", 64, "::", WIRED, 256},           {"0.0.0.0", 0, "10.3.0.1", UNPLUGGED, 0},
    {"10.1.0.10", 32, "0.0.0.0", WIRED, 256},     {"10.1.0.255", 32, "0.0.0.0", WIRED, 256},
    {"224.0.0.0", 4, "0.0.0.0", WIRED, 256},      {"255.255.255.255", 32, "0.0.0.0", WIRED, 256},
    {"127.0.0.0", 8, "0.0.0.0", LOOPBACK, 256},   {"ff00::", 8, "::", WIRED, 256},
};

static MIB_IPFORWARD_ROW2 route(size_t i) {
  return (MIB_IPFORWARD_ROW2){.InterfaceIndex = ROUTES[i].index, .NextHop = address(ROUTES[i].next_hop),
      .DestinationPrefix = {address(ROUTES[i].destination), ROUTES[i].length}, .Metric = ROUTES[i].metric};
}

NETIO_STATUS WINAPI GetIpForwardTable2(ADDRESS_FAMILY family, MIB_IPFORWARD_TABLE2 **result) {
  MIB_IPFORWARD_TABLE2 *table = *result = calloc(COUNT(ROUTES), sizeof *table);
  for (size_t i = 0; i < COUNT(ROUTES); i++) {
    if (route(i).NextHop.si_family == family) table->Table[table->NumEntries++] = route(i);
  }
  return NO_ERROR;
}

NETIO_STATUS WINAPI GetBestRoute2(NET_LUID *luid, NET_IFINDEX index, const SOCKADDR_INET *source,
    const SOCKADDR_INET *destination, ULONG options, MIB_IPFORWARD_ROW2 *best, SOCKADDR_INET *best_source) {
  const char *text = text_of(destination);
  if (index == UNPLUGGED) return ERROR_NETWORK_UNREACHABLE;
  if (destination->si_family == AF_INET6) {
    if (strncmp(text, "fd00:7:", 7) && destination->Ipv6.sin6_scope_id != WIRED) return ERROR_NETWORK_UNREACHABLE;
    *best = route(4);
    *best_source = address(text[1] == 'e' ? "fe80::10" : "fd00:7::10");
    return NO_ERROR;
  }
  *best = route(!strncmp(text, "10.2.", 5) ? 3 : index == WIFI ? 1 : !strncmp(text, "10.1.", 5) ? 2 : 0);
  *best_source = address(best->InterfaceIndex == WIFI ? "10.2.0.10" : "10.1.0.10");
  return NO_ERROR;
}

static const struct {
  const char *ip;
  NL_NEIGHBOR_STATE state;
  ULONG length, age;
  BOOL after_all_nodes;
} NEIGHBORS[] = {
    {"10.1.0.1", NlnsReachable, 6, 4000},     {"10.1.0.2", NlnsUnreachable, 6, 500},
    {"10.1.0.3", NlnsStale, 4, 500},          {"10.1.0.4", NlnsPermanent, 6, 500},
    {"224.0.0.22", NlnsPermanent, 6},         {"fe80::1", NlnsStale, 6, 90000},
    {"10.1.0.63", NlnsStale, 6},              {"fd00:7::21", NlnsStale, 6, 0, TRUE},
    {"fd00:7::22", NlnsStale, 6, 0, TRUE},
};

NETIO_STATUS WINAPI GetIpNetTable2(ADDRESS_FAMILY family, MIB_IPNET_TABLE2 **result) {
  if (getenv("STAND_IN_EMPTY")) return ERROR_NOT_FOUND;
  MIB_IPNET_TABLE2 *table = *result = calloc(COUNT(NEIGHBORS), sizeof *table);
  for (size_t i = 0; i < COUNT(NEIGHBORS); i++) {
    MIB_IPNET_ROW2 row = {.Address = address(NEIGHBORS[i].ip), .InterfaceIndex = WIRED,
        .PhysicalAddressLength = NEIGHBORS[i].length, .State = NEIGHBORS[i].state,
        .ReachabilityTime.LastReachable = NEIGHBORS[i].age};
    if (NEIGHBORS[i].after_all_nodes && !called_all_nodes) continue;
    set_mac(row.PhysicalAddress, 0xa1 + i);
    row.PhysicalAddress[0] |= row.Address.Ipv4.sin_addr.S_un.S_un_b.s_b4 == CLUSTER;
    if (row.Address.si_family == family) table->Table[table->NumEntries++] = row;
  }
  return NO_ERROR;
}

VOID WINAPI FreeMibTable(void *table) { free(table); }

/* 50,000 listeners of this process, with rubbish in every bit that has no meaning. */
DWORD WINAPI GetExtendedTcpTable(void *memory, DWORD *size, WINBOOL sorted, ULONG family, TCP_TABLE_CLASS class, ULONG reserved) {
  if (family != AF_INET) return ERROR_NOT_SUPPORTED;
  if (class != TCP_TABLE_OWNER_PID_ALL) return ERROR_INVALID_PARAMETER;
  MIB_TCPTABLE_OWNER_PID *table = memory;
  DWORD count = 50000, needed = count * sizeof *table->table + sizeof count;
  if (*size < needed) return *size = needed, ERROR_INSUFFICIENT_BUFFER;
  for (table->dwNumEntries = 0; table->dwNumEntries < count; table->dwNumEntries++) {
    table->table[table->dwNumEntries] = (MIB_TCPROW_OWNER_PID){.dwState = MIB_TCP_STATE_LISTEN,
        .dwLocalAddr = inet_addr("10.1.0.10"), .dwLocalPort = 0xdead0000 | htons(table->dwNumEntries + 1),
        .dwRemoteAddr = ~0u, .dwRemotePort = ~0u, .dwOwningPid = GetCurrentProcessId()};
  }
  return NO_ERROR;
}

ULONG WINAPI GetTcpStatisticsEx2(MIB_TCPSTATS2 *statistics, ULONG family) {
  *statistics = (MIB_TCPSTATS2){.dw64InSegs = (1ull << 53) + 1, .dw64OutSegs = family, .dwOutRsts = ~0u};
  return NO_ERROR;
}

ULONG WINAPI GetUdpStatisticsEx2(MIB_UDPSTATS2 *statistics, ULONG family) {
  *statistics = (MIB_UDPSTATS2){.dw64InDatagrams = family, .dwNoPorts = 9, .dw64OutDatagrams = ~0ull};
  return NO_ERROR;
}
