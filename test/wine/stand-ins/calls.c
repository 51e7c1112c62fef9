#include "machine.h"

/* By the last byte of the address: 100 never answers, and those above it block the call first, 250 for long. */
static DWORD ask(BYTE host) {
  if (host == 250) outlast_the_caller();
  else if (host > 100) Sleep(3000);
  return host != 100 ? outcome() : ERROR_BAD_NET_NAME;
}

NETIO_STATUS WINAPI ResolveIpNetEntry2(MIB_IPNET_ROW2 *row, const SOCKADDR_INET *source) {
  LOG("ResolveIpNetEntry2 %s on %lu from %s", text_of(&row->Address), row->InterfaceIndex, text_of(source));
  SOCKADDR_INET *ip = &row->Address;
  BYTE host = ip->si_family == AF_INET ? ip->Ipv4.sin_addr.S_un.S_un_b.s_b4 : ip->Ipv6.sin6_addr.u.Byte[15];
  DWORD code = row->InterfaceIndex == UNPLUGGED ? ERROR_BAD_NET_NAME : ask(host);
  row->PhysicalAddressLength = set_mac(row->PhysicalAddress, host);
  row->PhysicalAddress[0] |= host == CLUSTER;
  row->State = code ? NlnsUnreachable : NlnsReachable;
  return code;
}

DWORD WINAPI SendARP(IPAddr destination, IPAddr source, void *mac, ULONG *length) {
  LOG("SendARP %08lx from %08lx into %lu bytes", ntohl(destination), ntohl(source), *length);
  DWORD code = ask(ntohl(destination));
  *length = code ? 0 : set_mac(mac, ntohl(destination));
  return code;
}

HANDLE WINAPI Icmp6CreateFile(void) { return CreateEventW(NULL, TRUE, FALSE, NULL); }

WINBOOL WINAPI IcmpCloseHandle(HANDLE handle) { return CloseHandle(handle); }

static DWORD WINAPI signal_later(void *event) {
  Sleep(20);
  return SetEvent(event);
}

BOOL called_all_nodes;

/* The router refuses host 2, 3 is silent, 4 has no route, 5 is three hops away, and the others answer. There is only
   ever one reply. */
DWORD WINAPI Icmp6SendEcho2(HANDLE handle, HANDLE event, FARPROC routine, void *context, struct sockaddr_in6 *source,
    struct sockaddr_in6 *destination, void *data, WORD size, IP_OPTION_INFORMATION *options, void *buffer,
    DWORD buffer_size, DWORD timeout) {
  LOG("Icmp6SendEcho2 %s%%%lu from %s, %u bytes, hop limit %u", text_of((SOCKADDR_INET *)destination),
      destination->sin6_scope_id, text_of((SOCKADDR_INET *)source), size, options->Ttl);
  BYTE host = destination->sin6_addr.u.Byte[15];
  ICMPV6_ECHO_REPLY *reply = buffer;
  if (buffer_size < sizeof *reply + size + 8 + 2 * sizeof(void *)) return SetLastError(IP_BUF_TOO_SMALL), 0;
  BOOL group = IN6_IS_ADDR_MULTICAST(&destination->sin6_addr);
  if (host == 4 || (group && destination->sin6_scope_id != WIRED)) return SetLastError(IP_GENERAL_FAILURE), 0;
  called_all_nodes |= group;
  struct in6_addr from = destination->sin6_addr;
  if (group || host == 2) from = address(group ? "fd00:7::21" : "fd00:7::fe").Ipv6.sin6_addr;
  BOOL expires = host == 5 && options->Ttl < 3;
  if (expires) from = address(options->Ttl == 1 ? "fd00:7::fe" : "fd00:7::fd").Ipv6.sin6_addr;
  memcpy(reply->Address.sin6_addr, &from, sizeof from);
  reply->Status = host == 2 ? IP_DEST_PROHIBITED : host == 3 ? IP_REQ_TIMED_OUT : IP_SUCCESS;
  if (expires) reply->Status = IP_HOP_LIMIT_EXCEEDED;
  memcpy(reply + 1, data, size);
  QueueUserWorkItem(signal_later, event, 0);
  SetLastError(ERROR_IO_PENDING);
  return 0;
}

DWORD WINAPI Icmp6ParseReplies(void *buffer, DWORD size) { return ((ICMPV6_ECHO_REPLY *)buffer)->Status == IP_SUCCESS; }

VOID WINAPI InitializeUnicastIpAddressEntry(MIB_UNICASTIPADDRESS_ROW *row) {
  *row = (MIB_UNICASTIPADDRESS_ROW){.ValidLifetime = ~0u, .PreferredLifetime = ~0u, .OnLinkPrefixLength = 255};
}

static DWORD change_address(const char *call, const MIB_UNICASTIPADDRESS_ROW *row) {
  LOG("%s %s/%u on %lu", call, text_of(&row->Address), row->OnLinkPrefixLength, row->InterfaceIndex);
  return row->ValidLifetime == ~0u ? outcome() : ERROR_INVALID_PARAMETER;
}

NETIO_STATUS WINAPI CreateUnicastIpAddressEntry(const MIB_UNICASTIPADDRESS_ROW *row) { return change_address(__func__, row); }

NETIO_STATUS WINAPI DeleteUnicastIpAddressEntry(const MIB_UNICASTIPADDRESS_ROW *row) { return change_address(__func__, row); }

DWORD WINAPI SetIfEntry(MIB_IFROW *row) {
  LOG("SetIfEntry %lu %s", row->dwIndex, row->dwAdminStatus == MIB_IF_ADMIN_STATUS_UP ? "up" : row->dwAdminStatus == MIB_IF_ADMIN_STATUS_DOWN ? "down" : "?");
  return outcome();
}

DWORD WINAPI IpReleaseAddress(IP_ADAPTER_INDEX_MAP *adapter) {
  LOG("IpReleaseAddress %lu %ls", adapter->Index, adapter->Name);
  return outcome();
}

DWORD WINAPI IpRenewAddress(IP_ADAPTER_INDEX_MAP *adapter) {
  LOG("IpRenewAddress %lu %ls", adapter->Index, adapter->Name);
  if (getenv("STAND_IN_NO_SERVER")) return outlast_the_caller(), ERROR_SEM_TIMEOUT;
  return outcome();
}

WINBOOL WINAPI CheckTokenMembership(HANDLE token, PSID sid, BOOL *member) {
  PSID own;
  AllocateAndInitializeSid(&(SID_IDENTIFIER_AUTHORITY){SECURITY_NT_AUTHORITY}, 2, SECURITY_BUILTIN_DOMAIN_RID, own_group(),
      0, 0, 0, 0, 0, 0, &own);
  *member = EqualSid(sid, own);
  return TRUE;
}
