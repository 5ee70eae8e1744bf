/*
 * The memory that btdd shares with the guard's programs in the kernel. Times are nanoseconds on
 * CLOCK_MONOTONIC. Nothing is locked: the times only grow, so a race costs at most one echo or one
 * false alarm. They are signed, because another processor's stamp may be newer than "now".
 */
#pragma once

#include "kernel/guard/echo.h"

enum {
	GUARD_SPANS = 3,
	GUARD_PREFIXES = 8192,
	GUARD_DESTINATIONS = 1056,

	GUARD_INTERVAL = 800000,	  /* between echoes on a link that frames are sent to */
	GUARD_BACKUP_INTERVAL = 10000000, /* and on its backups, while it is good */
	GUARD_MARGIN = 200000,		  /* an answer may be this much later than the allowance */
};

struct guard_link {
	/* btdd writes these. */
	__u32 ifindex;	     /* 0 while the guard cannot use the link */
	struct echo request; /* all but its time and checksum */
	__u8 primary;	     /* it is the next hop to the far end of its side */
	__u8 backup;	     /* it may take the packets for there */
	__u8 doubted;	     /* it loses so many echoes that silence proves nothing */
	__u16 id;	     /* its place: GUARD_SPANS * side + span - 1 */

	/* The programs write these. */
	__u8 dead_end;	 /* the last answer said so */
	__u8 alarmed;	 /* btdd has been told of this silence */
	__s64 sent;	 /* the last echo */
	__s64 asked;	 /* the echo that is timed. It awaits an answer if it is after .answered */
	__s64 answered;	 /* when the newest answered echo left; 0 if there is none */
	__s64 allowance; /* for the round trip and its jitter */
	__u32 echoes, answers;
	__u64 alarms, diverted;
};

struct guard_shared {
	struct guard_link links[2 * GUARD_SPANS]; /* by .id */
};

/* An element of the map "ways": struct fib_entry, with a bit for each link's id. */
struct guard_ways {
	__u8 backups, beyond, behind;
	__u8 direct;  /* the link that ends at the destination */
	__u32 unused; /* the kernel pads an element to this size */
};

/* A key of the map "owners". Its value, a __u32, is the key of its destination in "ways". */
struct guard_prefix {
	__u32 length; /* in bits, those of .version included */
	__u32 version;
	__u8 address[16];
};
