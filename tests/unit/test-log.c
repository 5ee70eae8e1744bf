#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/log.h"
#include "test.h"

/* If any call blocked on the full pipe, this test would never end. */
static void test_log_that_nobody_reads(void **state)
{
	static char text[1 << 17];
	int saved = dup(STDERR_FILENO), ends[2], size, lines = 0;
	ssize_t len;

	assert_int_equal(pipe(ends), 0);
	size = fcntl(ends[1], F_SETPIPE_SZ, 1 << 16);
	assert_in_range(size, 1, sizeof(text) - 1);
	assert_int_equal(write(ends[1], text, size), size);
	dup2(ends[1], STDERR_FILENO);
	log_start();
	for (int i = 0; i < 1000; i++)
		log_print(LOG_ERR, "flood\n%d", i);
	for (int i = 0; i < 100; i++)
		log_event(LOG_INFO, "0", NULL, "event %d", i);
	len = read(ends[0], text, size);
	log_stop();
	dup2(saved, STDERR_FILENO);

	assert_int_equal(len, size);
	len = read(ends[0], text, sizeof(text) - 1);
	assert_true(len > 0);
	for (ssize_t i = 0; i < len; i++)
		lines += text[i] == '\n';
	assert_non_null(strstr(text, "btdd: flood?9\nbtdd: event 0\n"));
	assert_non_null(strstr(text, "btdd: 78 log lines were lost"));
	assert_int_equal(log_suppressed() + lines - 1, 1100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_log_that_nobody_reads),
	};

	alarm(120);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
