/* Like Npcap's, the stand-in wpcap.dll does not load without the Packet.dll from its own folder. */
#include "machine.h"

const char *PacketGetVersion(void) { return getenv("STAND_IN_NPCAP") ?: "1.81"; }

/* Where Npcap is for administrators only, anyone else is prompted, once, at the first use of any adapter. */
BOOL may_open_adapters(void) {
  static BOOL prompted;
  DWORD restricted = 0, size = sizeof restricted;
  RegGetValueA(HKEY_LOCAL_MACHINE, "SYSTEM\\CurrentControlSet\\Services\\npcap\\Parameters", "AdminOnly",
      RRF_RT_REG_DWORD, NULL, &restricted, &size);
  if (!restricted || own_group() == DOMAIN_ALIAS_RID_ADMINS) return TRUE;
  const char *answer = getenv("STAND_IN_PROMPT") ?: "yes";
  if (!prompted) LOG("UAC prompt");
  prompted = TRUE;
  if (!strcmp(answer, "none")) {
    CreateDirectoryA("C:\\unanswered", NULL);
    outlast_the_caller();
  }
  return !strcmp(answer, "yes");
}
