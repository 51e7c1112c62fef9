/* Npcap with its event and send queue, on a wire where every ARP request is answered a little later. */
#include "machine.h"
#include <pcap/pcap.h>

#define FRAME_BYTES 60
#define MAX_FRAMES 4096
#define WIRED_DEVICE "\\Device\\NPF_{abcdef00-0000-0000-0000-000000000007}"

const char *PacketGetVersion(void);
BOOL may_open_adapters(void);

struct pcap {
  HANDLE event;
  BOOL bound;
  char *error;
  int written, read, reads;
  struct pcap_pkthdr header;
  u_char frames[MAX_FRAMES][FRAME_BYTES];
};

const char *pcap_lib_version(void) {
  static char text[80];
  sprintf(text, "Npcap version %s, based on libpcap version 1.10.5", PacketGetVersion());
  return text;
}

/* It has the wired adapter of the stand-in laptop, and not the wireless one. */
int pcap_findalldevs(pcap_if_t **first, char *error) {
  static pcap_if_t wired = {.name = WIRED_DEVICE};
  static pcap_if_t loopback = {.name = "\\Device\\NPF_Loopback"};
  loopback.next = may_open_adapters() ? &wired : NULL;
  *first = &loopback;
  return 0;
}

pcap_t *pcap_create(const char *device, char *error) {
  LOG("pcap_create %s", device);
  pcap_t *pcap = calloc(1, sizeof *pcap);
  pcap->event = CreateEventW(NULL, TRUE, FALSE, NULL);
  pcap->bound = !stricmp(device, WIRED_DEVICE);
  return pcap;
}

void pcap_freealldevs(pcap_if_t *first) {}
int pcap_set_snaplen(pcap_t *pcap, int bytes) { return 0; }
int pcap_set_timeout(pcap_t *pcap, int ms) { return 0; }
int pcap_set_buffer_size(pcap_t *pcap, int bytes) { return 0; }
int pcap_set_promisc(pcap_t *pcap, int on) { return LOG("pcap_set_promisc %d", on), 0; }
int pcap_set_immediate_mode(pcap_t *pcap, int on) { return LOG("pcap_set_immediate_mode %d", on), 0; }
int pcap_setmintocopy(pcap_t *pcap, int bytes) { return 0; }
int pcap_datalink(pcap_t *pcap) { return getenv("STAND_IN_RAW") ? DLT_RAW : DLT_EN10MB; }
int pcap_compile(pcap_t *pcap, struct bpf_program *code, const char *text, int optimize, bpf_u_int32 mask) { return 0; }
int pcap_setfilter(pcap_t *pcap, struct bpf_program *code) { return 0; }
void pcap_freecode(struct bpf_program *code) {}
int pcap_setnonblock(pcap_t *pcap, int on, char *error) { return 0; }
HANDLE pcap_getevent(pcap_t *pcap) { return pcap->event; }
char *pcap_geterr(pcap_t *pcap) { return pcap->error; }
void pcap_close(pcap_t *pcap) { LOG("pcap_close after %d reads", pcap->reads); }

int pcap_activate(pcap_t *pcap) {
  if (!may_open_adapters()) return PCAP_ERROR_PERM_DENIED;
  pcap->error = pcap->bound ? "PacketReceivePacket error: Le p\xe9riph\xe9rique a \xe9t\xe9 supprim\xe9. (1617)"
                            : "Error opening adapter: Fichier introuvable. (2)";
  return pcap->bound ? 0 : PCAP_ERROR;
}

int pcap_stats(pcap_t *pcap, struct pcap_stat *statistics) {
  *statistics = (struct pcap_stat){.ps_recv = 1, .ps_drop = 42, .ps_ifdrop = 3};
  return 0;
}

static DWORD WINAPI arrive(void *context) {
  pcap_t *pcap = context;
  Sleep(10);
  return SetEvent(pcap->event);
}

int pcap_sendpacket(pcap_t *pcap, const u_char *request, int length) {
  if (length != FRAME_BYTES || request[13] != 6 || pcap->written == MAX_FRAMES) return 0;
  u_char *reply = memcpy(pcap->frames[pcap->written++], request, FRAME_BYTES);
  memcpy(reply, request + 6, 6);
  set_mac(reply + 6, request[41]);
  reply[21] = 2;
  set_mac(reply + 22, request[41]);
  memcpy(reply + 28, request + 38, 4);
  memcpy(reply + 32, request + 22, 10);
  QueueUserWorkItem(arrive, pcap, 0);
  return 0;
}

/* Frames can be read only while the event is set, and reading the last one resets it. */
int pcap_next_ex(pcap_t *pcap, struct pcap_pkthdr **header, const u_char **frame) {
  pcap->reads++;
  if (getenv("STAND_IN_REMOVED")) return PCAP_ERROR;
  if (WaitForSingleObject(pcap->event, 0) != WAIT_OBJECT_0) return 0;
  if (pcap->read == pcap->written) return ResetEvent(pcap->event), 0;
  pcap->header = (struct pcap_pkthdr){.ts = {1, 2}, .caplen = FRAME_BYTES, .len = FRAME_BYTES + 4};
  *header = &pcap->header;
  *frame = pcap->frames[pcap->read++];
  return 1;
}

pcap_send_queue *pcap_sendqueue_alloc(u_int bytes) {
  pcap_send_queue *queue = malloc(sizeof *queue + bytes);
  *queue = (pcap_send_queue){.maxlen = bytes, .buffer = (char *)(queue + 1)};
  return queue;
}

int pcap_sendqueue_queue(pcap_send_queue *queue, const struct pcap_pkthdr *header, const u_char *frame) {
  if (queue->len + sizeof *header + header->caplen > queue->maxlen) return -1;
  memcpy(queue->buffer + queue->len, header, sizeof *header);
  memcpy(queue->buffer + queue->len + sizeof *header, frame, header->caplen);
  queue->len += sizeof *header + header->caplen;
  return 0;
}

/* It stops after 5 frames, as a driver with no room may. */
u_int pcap_sendqueue_transmit(pcap_t *pcap, pcap_send_queue *queue, int timed) {
  u_int at = 0, frames = 0;
  for (; at < queue->len && frames < 5; frames++) {
    struct pcap_pkthdr *header = (struct pcap_pkthdr *)(queue->buffer + at);
    pcap_sendpacket(pcap, (u_char *)(header + 1), header->caplen);
    at += sizeof *header + header->caplen;
  }
  LOG("pcap_sendqueue_transmit %u frames", frames);
  return at;
}

void pcap_sendqueue_destroy(pcap_send_queue *queue) { free(queue); }
