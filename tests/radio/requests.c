#include "requests.h"

#include <errno.h>
#include <linux/netlink.h>
#include <linux/nl80211.h>

#include "radio/nl80211/message.h"

/* A table reads best with a case to a line or two. */
/* clang-format off */
#define NUMBER(type, len, value) { TOKEN_NUMBER, (type), (len), (value) }
#define U8(type, value) NUMBER(type, 1, value)
#define U16(type, value) NUMBER(type, 2, value)
#define U32(type, value) NUMBER(type, 4, value)
#define BYTES(type, len, value) { TOKEN_MAC, (type), (len), (value) }
#define MAC(type, value) BYTES(type, 6, value)
#define TOKEN(kind, type) { (kind), (type), 0, 0 }
#define BARE(type, ...) TOKEN(TOKEN_OPEN, type), __VA_ARGS__, TOKEN(TOKEN_CLOSE, 0)
#define NEST(type, ...) BARE((type) | NLA_F_NESTED, __VA_ARGS__)
#define EMPTY(type) NUMBER((type) | NLA_F_NESTED, 0, 0)
#define SEND(...) .tokens = ((const struct token[]){ __VA_ARGS__, TOKEN(TOKEN_END, 0) })

#define RADIO TOKEN(TOKEN_IFINDEX, NL80211_ATTR_IFINDEX)
#define LOOPBACK U32(NL80211_ATTR_IFINDEX, 1)
#define NOWHERE U32(NL80211_ATTR_IFINDEX, 999999)
#define ID(id, cmd) U32(NL80211_ATTR_VENDOR_ID, id), U32(NL80211_ATTR_VENDOR_SUBCMD, cmd)
#define DATA(...) NEST(NL80211_ATTR_VENDOR_DATA, __VA_ARGS__)
#define BTD(cmd) RADIO, ID(BTD_VENDOR_ID, BTD_CMD_##cmd)
#define QCA(cmd) RADIO, ID(QCA_VENDOR_ID, QCA_CMD_##cmd)

#define STRANGER 0x020000fffe00
#define BROADCAST 0xffffffffffff
#define ENTRY(n, mac, sector) NEST(n, MAC(BTD_ATTR_MAC, mac), U16(BTD_ATTR_SECTOR, sector))
#define PEER(n) ENTRY(n, STRANGER + (n), 0)
#define PEERS(...) SEND(BTD(SET_PEERS), DATA(NEST(BTD_ATTR_PEERS, __VA_ARGS__)))
#define SCHEDULE(...) SEND(BTD(SET_SCHEDULE), DATA(__VA_ARGS__))
#define GENERATION(n) U32(BTD_ATTR_GENERATION, n)
#define AIM(n, polarity) MAC(BTD_ATTR_MAC, STRANGER + (n)), U8(BTD_ATTR_POLARITY, polarity)

#define GET(...) SEND(QCA(GET_SELECTED_SECTOR), DATA(__VA_ARGS__))
#define SET(...) SEND(QCA(SET_SELECTED_SECTOR), DATA(__VA_ARGS__))
#define TX U8(QCA_ATTR_SECTOR_TYPE, QCA_SECTOR_TX)
#define SECTOR(n) U16(QCA_ATTR_SECTOR_INDEX, n)
#define STATION TOKEN(TOKEN_PEER, QCA_ATTR_MAC)
#define UNLOCK_ALL SET(MAC(QCA_ATTR_MAC, BROADCAST), TX, SECTOR(QCA_SECTOR_UNLOCK))
/* clang-format on */

static int expect(int error, bool condition)
{
	return error == 0 && condition ? 0 : -EPROTO;
}

static int is_interface(const void *data, size_t len, void *unused)
{
	return message_parse_interface(data, len, &(struct radio_info){ 0 });
}

static int is_caps(const void *data, size_t len, void *unused)
{
	return message_parse_caps(data, len, &(struct radio_caps){ 0 });
}

static int has_counters(const void *data, size_t len, void *unused)
{
	struct station station = { 0 };
	int r = message_parse_station(data, len, &station);

	return expect(r, station.counted && station.rate > 0);
}

static int aims_at_second(const void *data, size_t len, void *unused)
{
	struct schedule state = { 0 };
	int r = message_parse_state(data, len, &state);

	return expect(r, state.generation == 7 && state.mac[5] == 2 && state.polarity == 1);
}

static int listens(const void *data, size_t len, void *unused)
{
	struct schedule state = { 0 };
	int r = message_parse_state(data, len, &state);

	return expect(r, state.generation == 7 && !state.aimed);
}

static int is_sector_5(const void *data, size_t len, void *unused)
{
	uint16_t sector = 0;
	int r = message_parse_sector(data, len, &sector);

	return expect(r, sector == 5);
}

/* clang-format off */
const struct conformance_case conformance_cases[] = {
	/* nl80211 itself */
	{ ANY, "interface", 0, SEND(RADIO), .cmd = NL80211_CMD_GET_INTERFACE,
	  .check = is_interface },
	{ ANY, "interface: none named", EINVAL, SEND(U32(0, 0)), .cmd = NL80211_CMD_GET_INTERFACE },
	{ ANY, "interface: unknown", ENODEV, SEND(NOWHERE), .cmd = NL80211_CMD_GET_INTERFACE },
	{ ANY, "interface: not wireless", ENODEV, SEND(LOOPBACK), .cmd = NL80211_CMD_GET_INTERFACE },
	{ ANY, "interface: short index", ERANGE, SEND(U16(NL80211_ATTR_IFINDEX, 1)),
	  .cmd = NL80211_CMD_GET_INTERFACE, .text = "Attribute failed policy validation" },
	{ ANY, "interface: unknown attribute is skipped", 0, SEND(RADIO, U32(9999, 0)),
	  .cmd = NL80211_CMD_GET_INTERFACE },
	{ ANY, "unknown command", EOPNOTSUPP, SEND(RADIO), .cmd = 250 },
	{ ANY, "wiphy dump", 0, SEND(RADIO, NUMBER(NL80211_ATTR_SPLIT_WIPHY_DUMP, 0, 0)),
	  .cmd = NL80211_CMD_GET_WIPHY, .dump = true },
	{ ANY, "wiphy dump: unknown interface", ENODEV, SEND(NOWHERE), .cmd = NL80211_CMD_GET_WIPHY,
	  .dump = true },
	{ ANY, "vendor: none named", EINVAL, SEND(ID(BTD_VENDOR_ID, 1)) },
	{ ANY, "vendor: unknown interface", ENODEV, SEND(NOWHERE, ID(BTD_VENDOR_ID, 1)) },
	{ ANY, "vendor: not wireless", EINVAL, SEND(LOOPBACK, ID(BTD_VENDOR_ID, 1)) },
	{ ANY, "vendor: no id", EINVAL, SEND(RADIO, U32(NL80211_ATTR_VENDOR_SUBCMD, 1)) },
	{ ANY, "vendor: no subcommand", EINVAL,
	  SEND(RADIO, U32(NL80211_ATTR_VENDOR_ID, BTD_VENDOR_ID)) },
	{ ANY, "vendor: another's id", EOPNOTSUPP, SEND(RADIO, ID(0x001018, 1)) },
	{ ANY, "vendor: unknown subcommand", EOPNOTSUPP, SEND(RADIO, ID(BTD_VENDOR_ID, 99)) },
	{ ANY, "station: no address", EINVAL, SEND(RADIO), .cmd = NL80211_CMD_GET_STATION },
	{ ANY, "station: short address", ERANGE, SEND(RADIO, BYTES(NL80211_ATTR_MAC, 5, STRANGER)),
	  .cmd = NL80211_CMD_GET_STATION, .text = "binary attribute size out of range" },

	/* The vendor extension */
	{ SCHEDULED, "capabilities", 0, SEND(BTD(GET_CAPS)), .check = is_caps },
	{ SCHEDULED, "capabilities: empty data", 0,
	  SEND(BTD(GET_CAPS), EMPTY(NL80211_ATTR_VENDOR_DATA)), .check = is_caps },
	{ SCHEDULED, "capabilities: down", 0, SEND(BTD(GET_CAPS)), .down = true },
	{ SCHEDULED, "an event is no command", EOPNOTSUPP,
	  SEND(RADIO, ID(BTD_VENDOR_ID, BTD_EVENT_TIMING)) },
	{ SCHEDULED, "no sector commands", EOPNOTSUPP, UNLOCK_ALL },
	{ SCHEDULED, "peers", 0, PEERS(PEER(1), PEER(2), PEER(3)) },
	{ SCHEDULED, "schedule: listen", 0, SCHEDULE(GENERATION(6)) },
	{ SCHEDULED, "schedule: aim", 0, SCHEDULE(GENERATION(7), AIM(2, 1)) },
	{ SCHEDULED, "state", 0, SEND(BTD(GET_STATE)), .check = aims_at_second },

	{ SCHEDULED, "peers: down", ENETDOWN, PEERS(PEER(1)), .down = true },
	{ SCHEDULED, "peers: too many", ENOSPC,
	  PEERS(PEER(1), PEER(2), PEER(3), PEER(4), PEER(5), PEER(6), PEER(7), PEER(8), PEER(9)) },
	{ SCHEDULED, "peers: one twice", EEXIST, PEERS(PEER(1), ENTRY(2, STRANGER + 1, 1)) },
	{ SCHEDULED, "peers: no such sector", ERANGE, PEERS(PEER(1), ENTRY(2, STRANGER, 0xffff)) },
	{ SCHEDULED, "peers: broadcast", EINVAL, PEERS(ENTRY(1, BROADCAST, 0)) },
	{ SCHEDULED, "peers: zero address", EINVAL, PEERS(ENTRY(1, 0, 0)) },
	{ SCHEDULED, "peers: no sector", EINVAL, PEERS(NEST(1, MAC(BTD_ATTR_MAC, STRANGER))) },
	{ SCHEDULED, "peers: no address", EINVAL, PEERS(NEST(1, U16(BTD_ATTR_SECTOR, 0))) },
	{ SCHEDULED, "peers: empty entry", EINVAL, PEERS(EMPTY(1)) },
	{ SCHEDULED, "peers: short entry", ERANGE, PEERS(U16(1, 0)),
	  .text = "Array element too short" },
	{ SCHEDULED, "peers: wide sector", EINVAL,
	  PEERS(NEST(1, MAC(BTD_ATTR_MAC, STRANGER), U32(BTD_ATTR_SECTOR, 0))),
	  .text = "invalid attribute length" },
	{ SCHEDULED, "peers: foreign attribute in an entry", EINVAL, PEERS(NEST(1, GENERATION(1))),
	  .text = "Unsupported attribute" },
	{ SCHEDULED, "peers: array without its flag", EINVAL,
	  SEND(BTD(SET_PEERS), DATA(BARE(BTD_ATTR_PEERS, PEER(1)))),
	  .text = "NLA_F_NESTED is missing" },

	{ SCHEDULED, "schedule: down", ENETDOWN, SCHEDULE(GENERATION(8)), .down = true },
	{ SCHEDULED, "schedule: no data", EINVAL, SEND(BTD(SET_SCHEDULE)) },
	{ SCHEDULED, "schedule: data without its flag", EINVAL,
	  SEND(BTD(SET_SCHEDULE), BARE(NL80211_ATTR_VENDOR_DATA, GENERATION(8))),
	  .text = "expected nested data" },
	{ SCHEDULED, "schedule: no generation", EINVAL, SCHEDULE(AIM(1, 0)) },
	{ SCHEDULED, "schedule: generation 0", ERANGE, SCHEDULE(GENERATION(0)),
	  .text = "integer out of range" },
	{ SCHEDULED, "schedule: short generation", EINVAL, SCHEDULE(U16(BTD_ATTR_GENERATION, 8)),
	  .text = "invalid attribute length" },
	{ SCHEDULED, "schedule: long generation", EINVAL,
	  SCHEDULE(NUMBER(BTD_ATTR_GENERATION, 8, 8)), .text = "invalid attribute length" },
	{ SCHEDULED, "schedule: number flagged as a nest", EINVAL,
	  SCHEDULE(U32(BTD_ATTR_GENERATION | NLA_F_NESTED, 8)),
	  .text = "NLA_F_NESTED not expected" },
	{ SCHEDULED, "schedule: polarity 2", ERANGE, SCHEDULE(GENERATION(8), AIM(1, 2)),
	  .text = "integer out of range" },
	{ SCHEDULED, "schedule: no polarity", EINVAL,
	  SCHEDULE(GENERATION(8), MAC(BTD_ATTR_MAC, STRANGER + 1)) },
	{ SCHEDULED, "schedule: polarity alone", EINVAL,
	  SCHEDULE(GENERATION(8), U8(BTD_ATTR_POLARITY, 0)) },
	{ SCHEDULED, "schedule: not in the table", ENOENT, SCHEDULE(GENERATION(8), AIM(4, 0)) },
	{ SCHEDULED, "schedule: short address", ERANGE,
	  SCHEDULE(GENERATION(8), BYTES(BTD_ATTR_MAC, 5, STRANGER)),
	  .text = "binary attribute size out of range" },
	{ SCHEDULED, "schedule: long address", ERANGE,
	  SCHEDULE(GENERATION(8), BYTES(BTD_ATTR_MAC, 8, STRANGER)),
	  .text = "binary attribute size out of range" },
	{ SCHEDULED, "schedule: unknown attribute", EINVAL, SCHEDULE(GENERATION(8), U32(99, 0)),
	  .text = "Unknown attribute type" },
	{ SCHEDULED, "schedule: attribute 0", EINVAL, SCHEDULE(GENERATION(8), U32(0, 0)),
	  .text = "Unknown attribute type" },
	{ SCHEDULED, "schedule: an event's attribute", EINVAL,
	  SCHEDULE(GENERATION(8), U8(BTD_ATTR_OK, 1)), .text = "Unsupported attribute" },
	{ SCHEDULED, "schedule: trailing bytes", EINVAL,
	  SCHEDULE(GENERATION(8), TOKEN(TOKEN_JUNK, 0)),
	  .text = "bytes leftover after parsing attributes" },

	{ SCHEDULED, "state: refusals changed nothing", 0, SEND(BTD(GET_STATE)),
	  .check = aims_at_second },
	{ SCHEDULED, "peers: a new sector for the data peer", 0, PEERS(ENTRY(1, STRANGER + 2, 1)) },
	{ SCHEDULED, "state: still aimed, also while down", 0, SEND(BTD(GET_STATE)), .down = true,
	  .check = aims_at_second },
	{ SCHEDULED, "peers: none", 0, SEND(BTD(SET_PEERS)) },
	{ SCHEDULED, "state: listening", 0, SEND(BTD(GET_STATE)), .check = listens },

	/* wil6210 */
	{ WIL6210, "no vendor extension", EOPNOTSUPP, SEND(BTD(GET_CAPS)) },
	{ WIL6210, "station", 0, SEND(RADIO, TOKEN(TOKEN_PEER, NL80211_ATTR_MAC)),
	  .cmd = NL80211_CMD_GET_STATION, .connected = true, .check = has_counters },
	{ WIL6210, "station: stranger", ENOENT, SEND(RADIO, MAC(NL80211_ATTR_MAC, STRANGER)),
	  .cmd = NL80211_CMD_GET_STATION },
	{ WIL6210, "station dump", 0, SEND(RADIO), .cmd = NL80211_CMD_GET_STATION, .dump = true },
	{ WIL6210, "sector: data without its flag", EINVAL,
	  SEND(QCA(GET_SELECTED_SECTOR), BARE(NL80211_ATTR_VENDOR_DATA, TX)),
	  .text = "expected nested data" },

	{ STOCK, "get sector", EINVAL, GET(MAC(QCA_ATTR_MAC, BROADCAST), TX),
	  .text = "Unknown attribute type" },
	{ STOCK, "unlock", EINVAL, UNLOCK_ALL, .text = "Unknown attribute type" },
	{ STOCK, "get sector weights", EINVAL,
	  SEND(QCA(GET_SECTOR_CFG), DATA(SECTOR(0), TX, U32(QCA_ATTR_MODULE_MASK, 1))),
	  .text = "Unknown attribute type" },
	{ STOCK | PATCHED, "get sector: no data", EINVAL, SEND(QCA(GET_SELECTED_SECTOR)) },

	{ NO_SECTORS, "get sector", EOPNOTSUPP, GET(MAC(QCA_ATTR_MAC, BROADCAST), TX) },
	{ NO_SECTORS, "unlock", EOPNOTSUPP, UNLOCK_ALL },

	{ PATCHED | NO_SECTORS, "get sector: unknown attribute", EINVAL, GET(TX, U32(99, 0)),
	  .text = "Unknown attribute type" },
	{ PATCHED | NO_SECTORS, "get sector: a reply's attribute", EINVAL,
	  GET(TX, NUMBER(QCA_ATTR_TSF, 8, 0)), .text = "Unsupported attribute" },
	{ PATCHED | NO_SECTORS, "get sector: short address", ERANGE,
	  GET(TX, BYTES(QCA_ATTR_MAC, 5, STRANGER)), .text = "binary attribute size out of range" },
	{ PATCHED, "get sector: stranger", ENOENT, GET(MAC(QCA_ATTR_MAC, STRANGER), TX) },
	{ PATCHED, "get sector: broadcast", ENOENT, GET(MAC(QCA_ATTR_MAC, BROADCAST), TX) },
	{ PATCHED, "get sector: no direction", EINVAL, GET(MAC(QCA_ATTR_MAC, STRANGER)) },
	{ PATCHED, "get sector: direction 2", EINVAL,
	  GET(MAC(QCA_ATTR_MAC, STRANGER), U8(QCA_ATTR_SECTOR_TYPE, 2)) },
	{ PATCHED, "get sector: no address", EINVAL, GET(TX), .connected = true },
	{ PATCHED, "lock", 0, SET(STATION, TX, SECTOR(5)), .connected = true },
	{ PATCHED, "lock: read back", 0, GET(STATION, TX), .connected = true, .check = is_sector_5 },
	{ PATCHED, "lock: no sector", EINVAL, SET(MAC(QCA_ATTR_MAC, STRANGER), TX) },
	{ PATCHED, "lock: sector 128", EINVAL, SET(MAC(QCA_ATTR_MAC, STRANGER), TX, SECTOR(128)) },
	{ PATCHED, "lock: stranger", ENOENT, SET(MAC(QCA_ATTR_MAC, STRANGER), TX, SECTOR(5)) },
	{ PATCHED, "lock: broadcast", EINVAL, SET(MAC(QCA_ATTR_MAC, BROADCAST), TX, SECTOR(5)) },
	{ PATCHED, "lock: no address", EINVAL, SET(TX, SECTOR(5)), .connected = true },
	{ PATCHED, "unlock", 0, UNLOCK_ALL },
	/* Last, since it ends the associations. */
	{ WIL6210, "unlock: down", ENETDOWN, UNLOCK_ALL, .down = true },
};
/* clang-format on */

const size_t conformance_case_count = ARRAY_SIZE(conformance_cases);
