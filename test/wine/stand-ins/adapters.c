#include "machine.h"

static const struct {
  ULONG index;
  WCHAR *name;
  IFTYPE type;
  IF_OPER_STATUS status;
  ULONG flags, metric;
} ADAPTERS[] = {
    {WIFI, L"无线网络", IF_TYPE_IEEE80211, IfOperStatusUp, IP_ADAPTER_IPV4_ENABLED, 50},
    {WIRED, L"Réseau local", IF_TYPE_ETHERNET_CSMACD, IfOperStatusUp, IP_ADAPTER_IPV4_ENABLED | IP_ADAPTER_DHCP_ENABLED, 25},
    {LOOPBACK, L"Loopback", IF_TYPE_SOFTWARE_LOOPBACK, IfOperStatusUp, IP_ADAPTER_IPV4_ENABLED, 75},
    {UNPLUGGED, L"Dock", IF_TYPE_ETHERNET_CSMACD, IfOperStatusDown, IP_ADAPTER_IPV4_ENABLED | IP_ADAPTER_RECEIVE_ONLY, 1},
    {DISABLED, L"Spare", IF_TYPE_ETHERNET_CSMACD, IfOperStatusNotPresent, 0, 0},
    {FILTER, L"Réseau local-QoS", IF_TYPE_ETHERNET_CSMACD, IfOperStatusUp, 0, 0},
    {MINIPORT, L"WAN Miniport", IF_TYPE_ETHERNET_CSMACD, IfOperStatusUp, 0, 0},
};

static SOCKET_ADDRESS pointed(const char *text) {
  SOCKADDR_INET *ip = malloc(sizeof *ip);
  *ip = address(text);
  return (SOCKET_ADDRESS){(SOCKADDR *)ip, ip->si_family == AF_INET ? sizeof ip->Ipv4 : sizeof ip->Ipv6};
}

#define LIST(head, text) ((head) = calloc(1, sizeof *(head)), (head)->Address = pointed(text))

static void hold(IP_ADAPTER_ADDRESSES *adapter, const char *ip, int length, int prefix, int suffix, int state, ULONG life) {
  IP_ADAPTER_UNICAST_ADDRESS *node = malloc(sizeof *node);
  *node = (IP_ADAPTER_UNICAST_ADDRESS){.Next = adapter->FirstUnicastAddress, .Address = pointed(ip),
      .PrefixOrigin = prefix, .SuffixOrigin = suffix, .DadState = state, .ValidLifetime = life,
      .PreferredLifetime = life == ~0u ? life : life / 2, .OnLinkPrefixLength = length};
  adapter->FirstUnicastAddress = node;
}

static void configure_wired(IP_ADAPTER_ADDRESSES *adapter, ULONG flags) {
  hold(adapter, "10.1.0.10", 24, IpPrefixOriginDhcp, IpSuffixOriginDhcp, IpDadStatePreferred, 3600);
  hold(adapter, "10.9.0.10", 24, IpPrefixOriginManual, IpSuffixOriginManual, IpDadStateDuplicate, ~0u);
  hold(adapter, "fe80::10", 64, IpPrefixOriginWellKnown, IpSuffixOriginLinkLayerAddress, IpDadStatePreferred, ~0u);
  hold(adapter, "fd00:7::10", 64, IpPrefixOriginRouterAdvertisement, IpSuffixOriginRandom, IpDadStatePreferred, 600);
  adapter->Dhcpv4Server = pointed("10.1.0.1");
  adapter->DnsSuffix = L"bureau.example";
  if (flags & GAA_FLAG_INCLUDE_GATEWAYS) LIST(adapter->FirstGatewayAddress, "10.1.0.1");
  if (flags & GAA_FLAG_INCLUDE_WINS_INFO) LIST(adapter->FirstWinsServerAddress, "10.1.0.3");
  if (!(flags & GAA_FLAG_SKIP_DNS_SERVER)) LIST(adapter->FirstDnsServerAddress, "fd00:7::53");
  if (!(flags & GAA_FLAG_SKIP_MULTICAST)) LIST(adapter->FirstMulticastAddress, "ff02::1");
  if (!(flags & GAA_FLAG_SKIP_ANYCAST)) LIST(adapter->FirstAnycastAddress, "fd00:7::");
}

ULONG WINAPI GetAdaptersAddresses(ULONG family, ULONG flags, void *reserved, IP_ADAPTER_ADDRESSES *list, ULONG *size) {
  /* The list outgrows the size that it has just asked for, twice. */
  static ULONG needed = 20000;
  if (*size < needed) {
    *size = needed;
    if (needed < 80000) needed *= 2;
    return ERROR_BUFFER_OVERFLOW;
  }
  size_t count = flags & GAA_FLAG_INCLUDE_ALL_INTERFACES ? COUNT(ADAPTERS) : 4;
  for (size_t i = 0; i < count; i++) {
    ULONG index = ADAPTERS[i].index;
    list[i] = (IP_ADAPTER_ADDRESSES){.IfIndex = index, .Next = i + 1 < count ? &list[i + 1] : NULL,
        .AdapterName = malloc(40), .FriendlyName = ADAPTERS[i].name, .Description = L"Stand-in™",
        .Flags = ADAPTERS[i].flags, .Mtu = index == LOOPBACK ? ~0u : 1500, .IfType = ADAPTERS[i].type,
        .OperStatus = ADAPTERS[i].status, .Ipv4Metric = ADAPTERS[i].metric, .Ipv6Metric = ADAPTERS[i].metric + 1,
        .TransmitLinkSpeed = index == WIRED ? 10000000000 : ~0ull};
    sprintf(list[i].AdapterName, "{abcdef00-0000-0000-0000-%012lu}", index);
    if (index != LOOPBACK && index != MINIPORT) list[i].PhysicalAddressLength = set_mac(list[i].PhysicalAddress, index);
    if (index == WIRED) configure_wired(&list[i], flags);
    if (index == WIFI) hold(&list[i], "10.2.0.10", 24, IpPrefixOriginManual, IpSuffixOriginManual, IpDadStatePreferred, ~0u);
  }
  return NO_ERROR;
}

NETIO_STATUS WINAPI GetIfTable2(MIB_IF_TABLE2 **result) {
  MIB_IF_TABLE2 *table = *result = calloc(COUNT(ADAPTERS), sizeof *table);
  table->NumEntries = COUNT(ADAPTERS);
  for (size_t i = 0; i < COUNT(ADAPTERS); i++) {
    MIB_IF_ROW2 *row = table->Table + i;
    *row = (MIB_IF_ROW2){.InterfaceIndex = ADAPTERS[i].index, .OperStatus = ADAPTERS[i].status,
        .AdminStatus = ADAPTERS[i].index == DISABLED ? NET_IF_ADMIN_STATUS_DOWN : NET_IF_ADMIN_STATUS_UP,
        .InterfaceAndOperStatusFlags.FilterInterface = ADAPTERS[i].index == FILTER,
        .InOctets = ~0ull, .InUcastPkts = 1ull << 53, .InNUcastPkts = 1, .InErrors = 2, .InDiscards = 3,
        .OutOctets = 4, .OutUcastPkts = 5, .OutNUcastPkts = 6, .OutErrors = 7, .OutDiscards = 8};
    wcscpy(row->Alias, ADAPTERS[i].name);
  }
  return NO_ERROR;
}

DWORD WINAPI GetAdaptersInfo(IP_ADAPTER_INFO *info, ULONG *size) {
  *info = (IP_ADAPTER_INFO){.Index = WIRED, .DhcpEnabled = TRUE, .DhcpServer.IpAddress = {"10.1.0.1"},
      .LeaseObtained = 1700000000, .LeaseExpires = 4400000000};
  return NO_ERROR;
}

DWORD WINAPI GetPerAdapterInfo(ULONG index, IP_PER_ADAPTER_INFO *info, ULONG *size) {
  *info = (IP_PER_ADAPTER_INFO){.AutoconfigEnabled = index == WIRED};
  return index == DISABLED ? ERROR_NO_DATA : NO_ERROR;
}

NETIO_STATUS WINAPI GetIpInterfaceEntry(MIB_IPINTERFACE_ROW *row) {
  if (row->Family != AF_INET || row->InterfaceIndex == DISABLED) return ERROR_NOT_FOUND;
  *row = (MIB_IPINTERFACE_ROW){.ForwardingEnabled = row->InterfaceIndex == WIFI};
  return NO_ERROR;
}

DWORD WINAPI GetInterfaceInfo(IP_INTERFACE_INFO *info, ULONG *size) {
  IP_ADAPTER_INDEX_MAP rows[] = {{WIFI, L"\\DEVICE\\TCPIP_WIFI"}, {WIRED, L"\\DEVICE\\TCPIP_WIRED"}};
  info->NumAdapters = COUNT(rows);
  memcpy((char *)info + offsetof(IP_INTERFACE_INFO, Adapter), rows, sizeof rows);
  return NO_ERROR;
}
