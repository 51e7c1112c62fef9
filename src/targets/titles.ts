// What the title of a column, or the key of a field, says of the addresses under it.

/** "IPv4Address", "ipv4_address" and "IPv4 address:" are all "ipv4 address". */
export const titleWords = (title: string): string =>
  title
    .replace(/([a-z\d])([A-Z])(?=[a-z]|[A-Z])/g, '$1 $2')
    .replace(/\b(IP|MAC|DNS|HW)(?=[A-Z][a-z])/g, '$1 ')
    .toLowerCase()
    .replace(/[\s_:*()/.-]+/g, ' ')
    .trim();

/** Titles above addresses, or what looks like them, that are never the row's own. */
export const ABOUT =
  /\b(gateways?|gw|router|(next )?hop|broadcast|version|firmware|conflicts with)\b|^dns(?!.*name)|^dhcp server/;

/** Titles above addresses that are the row's own only if it has no others, as "Server IP" is in a list of servers. */
export const OF_ANOTHER =
  /\b(servers?|scope|relay|ap|access point|bssid|sw|switch|uplink|parent|previous|old|via|frame source|routers)\b/;

export const isAboutAnother = (title: string): boolean =>
  ABOUT.test(titleWords(title)) || OF_ANOTHER.test(titleWords(title));

const MAC_TITLE =
  /\b(macs?|(mac|hw|ll) ?add?r\w*|(physi\w+|hardware|link layer|ethernet) ?add?r\w*|client ?id)\b|^(hardware ethernet|(link )?ether)$/;

export const isMacTitle = (title: string): boolean => {
  const words = titleWords(title);
  return MAC_TITLE.test(words) && !/\b(vendor|kind|type|manufacturer)\b/.test(words);
};
