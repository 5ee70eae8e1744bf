/*
 * One node among scripted neighbours, for the tests of its state machines. A test is a table, whose
 * rows give a script and the state to expect after it.
 */
#pragma once

#include "test.h"

#include "proto/dispatch.h"
#include "proto/node.h"

enum {
	NODES = 10,
	HOP = 100,
	USUAL_SIGNAL = -50,
};

#define WITHHOLD_NONE (UP_LEADER_DONE + 1)

enum radio {
	SLOTS,
	KEEPALIVE, /* no slots, but a TX status */
	BLIND,
};

/* What comes of a sounding. */
enum reply {
	REPLY_OPEN,
	REPLY_NACK,
	REPLY_RADIO_ONLY, /* the neighbour's daemon is down */
	REPLY_NOTHING,
};

enum op {
	END,
	WAIT,	    /* .n microseconds */
	REPLY,	    /* from now on, .peer replies to soundings with .n */
	SIGNAL,	    /* its signal is now .n, and the radio says so */
	TX_SLOT,    /* a slot to .peer, good if .n */
	RX_SLOT,    /* or one from it */
	RADIO_LOST, /* the radio gives up .peer */
	TX_ACK,	    /* a TX status for .peer, with the rate .n */
	TX_NACK,
	ANSWER,	  /* .peer answers the last sounding, or with .n one that many messages before it */
	MESSAGE,  /* .peer sends one of type .n */
	RESULTS,  /* .peer sends the others' results: all open, but for the links into .n or past it
		   */
	ANNOUNCE, /* .peer announces an episode of its own, with cause .n */
	ASK_AGAIN, /* and its second round */
	ECHOES,	   /* from now on, its kernel answers an echo beside each message to it, if .n */
	OFFERS,	   /* from now on, its HELLOs and ACKs offer the pace .n */
	ECHO,	   /* news of an answered echo that left .n microseconds ago */
	OVERDUE,   /* an echo to .peer is overdue */
	CALL,	   /* .call */
};

struct rig;

struct action {
	enum op op;
	int peer, n;
	void (*call)(struct rig *rig);
};

/* An action, as in DO(REPLY, 5, REPLY_NACK). */
#define DO(...)                                                                                    \
	{                                                                                          \
		.op = __VA_ARGS__                                                                  \
	}
#define AFTER(time) DO(WAIT, .n = (time))
#define RUN(function) DO(CALL, .call = (function))

/* A script, as in SCRIPT("name", SLOTS, { actions }, .classic = true). */
#define SCRIPT(...)                                                                                \
	{                                                                                          \
		.name = __VA_ARGS__                                                                \
	}

/* The first field of every row. */
struct script {
	const char *name;
	enum radio radio;
	struct action actions[12];
	bool classic;
	int self; /* 4 if left out */
};

struct rig {
	struct node *node;
	usec_t now;
	usec_t hello;		   /* when the western neighbour sends its next keepalive */
	enum upcall_kind withheld; /* this kind and all later ones are only recorded */

	struct {
		enum reply reply;
		int signal;
		uint32_t seq;
		bool unreplied;
		bool echoes;
		usec_t echo;		 /* when one left that the node has yet to hear of, or 0 */
		usec_t pace;		 /* its offer */
		usec_t offered;		 /* and the node's */
		struct message sounding; /* the last */
		int sent[MESSAGE_TYPE_END];
	} peers[NODES];

	int upcalls[WITHHOLD_NONE];
	struct probe_result probe; /* the last of each */
	enum cause failure;
	struct episode_report report;
	int reports, rounds; /* of its own episodes */
};

/* Brings a node into service with all links open, zeroes the counts, and plays @script. */
struct rig *rig_play(const struct script *script, enum upcall_kind withheld);

/* Runs @test once for each of the @count @rows, which begin with a script. It is the test's state.
 */
int rig_run_table(const void *rows, size_t count, size_t size, CMUnitTestFunction test);
#define RUN_TABLE(rows, test) rig_run_table(rows, ARRAY_SIZE(rows), sizeof((rows)[0]), test)
