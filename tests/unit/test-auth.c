#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/key-file.h"
#include "proto/auth/auth.h"
#include "test.h"

#define KEY_TEXT "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="

enum {
	CHAIN = 7,
	FRAMES = 4096,
	DELIVERED = -1, /* results of hand_over(), beside enum auth_reject */
	EMPTY = -2,
};

struct frame {
	int to;
	size_t len;
	uint8_t data[AUTH_DATAGRAM_MAX + 1];
};

/* Nodes 0 and 1, and a recording of all that they have sent. */
static struct {
	struct auth *nodes[2];
	usec_t now;
	int boots, sent, passed;
	int serial;	 /* of the last message */
	int got[FRAMES]; /* how often each message was delivered */
	struct frame frames[FRAMES];
} net;

static const struct auth_keys old_key = { 1, .key = { { 1 } } }, new_key = { 1, .key = { { 2 } } };

static void record(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding)
{
	struct frame *frame = &net.frames[net.sent++];

	assert_true(net.sent < FRAMES);
	frame->to = peer;
	frame->len = len;
	memcpy(frame->data, data, len);
}

static void boot(int node, uint32_t chain, const struct auth_keys *keys)
{
	struct auth_config config = { node, chain, { ++net.boots }, .send = record };

	auth_free(net.nodes[node]);
	net.nodes[node] = auth_new(&config);
	auth_set_keys(net.nodes[node], keys);
}

static int hand_over(const struct frame *frame)
{
	enum auth_reject reject;
	const uint8_t *payload;
	int len = auth_receive(net.nodes[frame->to], net.now, !frame->to, frame->data, frame->len,
			       &payload, &reject);

	if (len <= 0)
		return len == 0 ? EMPTY : (int)reject;
	assert_int_equal(len, 4);
	assert_memory_equal(payload, "BT", 2);
	net.got[payload[2] << 8 | payload[3]]++;
	return DELIVERED;
}

/* Sends a message and keeps it back. */
static struct frame *hold(int from)
{
	uint8_t message[] = { 'B', 'T', (net.serial + 1) >> 8, (net.serial + 1) & 0xff };

	net.serial++;
	net.now += 2 * MSEC;
	auth_send(net.nodes[from], net.now, !from, message, sizeof(message), false);
	net.passed = net.sent;
	return &net.frames[net.sent - 1];
}

/* Delivers all that was not kept back, and the replies. Returns how many frames that was. */
static int settle(void)
{
	int first = net.passed;

	while (net.passed < net.sent)
		hand_over(&net.frames[net.passed++]);
	return net.passed - first;
}

/* Checks that a message arrives once, and returns the frames that this took. */
static int exchange(int from)
{
	int frames;

	hand_over(hold(from));
	frames = 1 + settle();
	assert_int_equal(net.got[net.serial], 1);
	return frames;
}

static int set_up(void **state)
{
	memset(&net, 0, sizeof(net));
	boot(0, CHAIN, &old_key);
	boot(1, CHAIN, &old_key);
	return 0;
}

static int tear_down(void **state)
{
	auth_free(net.nodes[0]);
	auth_free(net.nodes[1]);
	return 0;
}

static void test_restart_loses_no_message(void **state)
{
	assert_int_equal(exchange(0), 3);
	for (int i = 0; i < 4; i++) {
		boot(i / 2, CHAIN, &old_key);
		assert_int_equal(exchange(i % 2), 3);
		assert_int_equal(exchange(0), 1);
		assert_int_equal(exchange(1), 1);
	}
}

static void test_every_bit_is_covered(void **state)
{
	struct frame *genuine, copy;

	exchange(0);
	genuine = hold(0);
	assert_memory_equal(genuine->data + AUTH_HEADER_BYTES, "BT", 2);
	for (size_t bit = 0; bit < 8 * genuine->len; bit++) {
		copy = *genuine;
		copy.data[bit / 8] ^= 1 << bit % 8;
		assert_in_range(hand_over(&copy), 0, AUTH_FORGED);
	}
	copy = *genuine;
	for (copy.len = 0; copy.len <= sizeof(copy.data); copy.len++)
		if (copy.len != genuine->len)
			assert_in_range(hand_over(&copy), 0, AUTH_FORGED);
	assert_int_equal(settle(), 0);
	assert_int_equal(hand_over(genuine), DELIVERED);
}

static void test_reasons(void **state)
{
	struct frame reflected = *hold(0);

	reflected.to = 0;
	assert_int_equal(hand_over(&reflected), AUTH_STRANGER);
	boot(0, CHAIN + 1, &old_key);
	assert_int_equal(hand_over(hold(0)), AUTH_FORGED);
	boot(0, CHAIN, &new_key);
	assert_int_equal(hand_over(hold(0)), AUTH_KEY);
	boot(0, CHAIN, &(struct auth_keys){ 0 });
	assert_int_equal(hand_over(hold(0)), AUTH_UNSIGNED);
	assert_int_equal(hand_over(hold(1)), AUTH_KEY);
	boot(1, CHAIN, &(struct auth_keys){ 0 });
	assert_int_equal(exchange(0), 1);
}

static void test_reordering_passes_once(void **state)
{
	struct frame *frames[AUTH_WINDOW + 1];

	exchange(0);
	for (int i = 0; i <= AUTH_WINDOW; i++)
		frames[i] = hold(0);
	for (int i = AUTH_WINDOW; i > 0; i--) {
		assert_int_equal(hand_over(frames[i]), DELIVERED);
		assert_int_equal(hand_over(frames[i]), AUTH_REPLAY);
	}
	assert_int_equal(hand_over(frames[0]), AUTH_REPLAY);
}

static void test_recordings_change_nothing(void **state)
{
	for (int round = 0; round < 4; round++) {
		int recorded;

		boot(round % 2, CHAIN, &old_key);
		for (int i = 0; i < 4; i++)
			exchange(i % 2);
		recorded = net.sent;
		for (int i = 0; i < recorded; i++) {
			net.now += 2 * MSEC;
			assert_int_equal(hand_over(&net.frames[i]), AUTH_REPLAY);
			settle();
		}
		assert_int_equal(exchange(0), 1);
		assert_int_equal(exchange(1), 1);
		for (int i = 1; i <= net.serial; i++)
			assert_int_equal(net.got[i], 1);
	}
}

/* The recordings use up node 1's allowance of challenges, and node 0 still gets through. */
static void test_restart_during_a_flood(void **state)
{
	const struct frame *recording;
	int before;

	exchange(0);
	recording = hold(0);
	boot(0, CHAIN, &old_key);
	boot(1, CHAIN, &old_key);
	for (int i = 0; i < 2; i++) {
		const struct frame *genuine = hold(0);

		before = net.sent;
		for (int j = 0; j < 100; j++)
			assert_int_equal(hand_over(recording), AUTH_REPLAY);
		assert_int_equal(net.sent - before, 1);
		hand_over(genuine);
		settle();
	}
	assert_int_equal(exchange(0), 1);
}

/* Any schedule of loss, delay, repetition and restarts: no frame is accepted twice. */
static void test_random_schedules(void **state)
{
	bool accepted[FRAMES] = { false };
	uint64_t seed = 1;

	while (net.sent < FRAMES - 16) {
		int node = random_next(&seed) % 2, dice = random_next(&seed) % 100, i;

		if (dice == 0 && net.boots < 250) {
			boot(node, CHAIN, &old_key);
		} else if (dice < 30 || net.sent == 0) {
			hold(node);
		} else {
			i = net.sent - 1 - random_next(&seed) % MIN(net.sent, dice < 90 ? 3 : 200);
			if (hand_over(&net.frames[i]) >= 0)
				continue;
			assert_false(accepted[i]);
			accepted[i] = true;
		}
	}
	assert_in_range(exchange(0), 1, 3);
	assert_in_range(exchange(1), 1, 3);
}

static void test_rotation_loses_nothing(void **state)
{
	const struct auth_keys steps[] = { { 2, .key = { { 1 }, { 2 } } },
					   { 2, .key = { { 2 }, { 1 } } },
					   new_key };

	exchange(0);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(steps); i++) {
		auth_set_keys(net.nodes[i % 2], &steps[i / 2]);
		assert_int_equal(exchange(0), 1);
		assert_int_equal(exchange(1), 1);
	}
	auth_set_keys(net.nodes[0], &old_key);
	assert_int_equal(hand_over(hold(0)), AUTH_KEY);
}

/* One node is a step ahead of the other. Messages come in bursts, as in a repair. */
static void test_a_key_comes_and_goes_without_a_loss(void **state)
{
	const struct auth_keys none = { 0 }, heard = { 1, { { 1 } }, AUTH_NONE_FIRST },
			       used = { 1, { { 1 } }, AUTH_NONE_SECOND };
	const struct auth_keys steps[] = { heard, used, old_key, used, heard, none };

	boot(0, CHAIN, &none);
	boot(1, CHAIN, &none);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(steps); i++) {
		auth_set_keys(net.nodes[i % 2], &steps[i / 2]);
		for (int from = 0; from < 2; from++) {
			const struct frame *first = hold(from), *second = hold(from);
			uint8_t call[4 + AUTH_SIGNATURE_BYTES] = "BD";
			enum auth_reject reject;

			assert_int_equal(hand_over(first), DELIVERED);
			assert_int_equal(hand_over(second), DELIVERED);
			settle();
			auth_sign(net.nodes[from], call, 4);
			assert_int_equal(auth_check(net.nodes[!from], call, sizeof(call), &reject),
					 0);
		}
	}
	for (int serial = 1; serial <= net.serial; serial++)
		assert_int_equal(net.got[serial], 1);

	auth_set_keys(net.nodes[0], &heard);
	auth_set_keys(net.nodes[1], &old_key);
	assert_int_equal(hand_over(hold(0)), AUTH_UNSIGNED);
	auth_set_keys(net.nodes[1], &new_key);
	assert_int_equal(hand_over(hold(1)), AUTH_KEY);
}

/* Computed apart from this code, with Python's hashlib. */
static void test_known_envelope(void **state)
{
	static const uint8_t expected[] =
		"\x42\x41\x01\x00\x00\x00\x00\x01\x8e\xe6\x94\xea\xde\x35\xb4\x44"
		"\xec\xc6\x5e\xfa\x00\x00\x00\x00\x00\x00\x00\x01\x1a\x01\x21\x09"
		"\x65\x59\xa6\x0c\x00\x00\x00\x00\x00\x00\x00\x00\x42\x54\x00\x01"
		"\xd1\xe6\x9d\x2a\x6f\x9f\xe0\xac\x66\x57\xa5\x93\x2f\xba\x38\x46";
	const struct frame *frame = hold(0);

	assert_int_equal(frame->len, sizeof(expected) - 1);
	assert_memory_equal(frame->data, expected, frame->len);
}

static void test_key_text(void **state)
{
	static const char *const bad[][2] = {
		{ "# none\n", "k: the file holds no key; make one with 'btdctl keygen'" },
		{ "\nc2VjcmV0\n", "k:2: this is not a key; make one with 'btdctl keygen'" },
		{ KEY_TEXT "\n" KEY_TEXT "\n" KEY_TEXT, "k:3: a key file holds at most two keys" },
		{ "none\nnone", "k:2: 'none' is there twice" },
		{ "none\n" KEY_TEXT "\n" KEY_TEXT,
		  "k:3: beside 'none', a key file holds only one key" },
		{ "none\n",
		  "k: the file holds no key; to run without one, the node file says 'key = none'" },
	};
	char first[AUTH_KEY_TEXT_MAX], second[AUTH_KEY_TEXT_MAX], text[200];
	struct ini_error error;
	struct auth_keys keys;

	assert_int_equal(auth_keygen(first), 0);
	assert_int_equal(auth_keygen(second), 0);
	assert_string_not_equal(first, second);
	snprintf(text, sizeof(text), "\xef\xbb\xbf# new\r\n %s \r\n\r\n" KEY_TEXT, first);
	assert_int_equal(auth_keys_parse("k", text, strlen(text), &keys, &error), 0);
	assert_int_equal(keys.count, 2);
	assert_int_equal(keys.key[1][31], 31);
	assert_int_equal(keys.none, AUTH_NONE_ABSENT);
	strcpy(text, "\xef\xbb\xbfNone \r\n" KEY_TEXT);
	assert_int_equal(auth_keys_parse("k", text, strlen(text), &keys, &error), 0);
	assert_true(keys.count == 1 && keys.none == AUTH_NONE_FIRST && keys.key[0][31] == 31);
	strcpy(text, KEY_TEXT "\nnone");
	assert_int_equal(auth_keys_parse("k", text, strlen(text), &keys, &error), 0);
	assert_true(keys.count == 1 && keys.none == AUTH_NONE_SECOND);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_int_equal(auth_keys_parse("k", bad[i][0], strlen(bad[i][0]), &keys, &error),
				 -EINVAL);
		assert_string_equal(error.text, bad[i][1]);
	}
}

static void test_key_file_mode(void **state)
{
	char path[] = "test-auth.XXXXXX";
	int fd = mkstemp(path), results[2];
	struct ini_error error;
	struct auth_keys keys;

	assert_true(dprintf(fd, KEY_TEXT "\n") > 0);
	for (int i = 0; i < 2; i++) {
		fchmod(fd, i ? 0644 : 0640);
		results[i] = auth_keys_load(path, &keys, &error);
	}
	close(fd);
	unlink(path);
	assert_int_equal(results[0], 0);
	assert_int_equal(results[1], -EPERM);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(test_restart_loses_no_message, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_every_bit_is_covered, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_reasons, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_reordering_passes_once, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_recordings_change_nothing, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_restart_during_a_flood, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_random_schedules, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_rotation_loses_nothing, set_up, tear_down),
		cmocka_unit_test_setup_teardown(test_a_key_comes_and_goes_without_a_loss, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(test_known_envelope, set_up, tear_down),
		cmocka_unit_test(test_key_text),
		cmocka_unit_test(test_key_file_mode),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
