#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/notify.h"
#include "test.h"

enum {
	MESSAGES = 20000, /* more than the socket holds */
};

/* If a call waited for room, this test would never end. */
static void test_manager_that_does_not_read(void **state)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0), received = 0;
	int len = sprintf(address.sun_path, "@btdd-test-notify-%d", (int)getpid());
	char text[32] = "";

	setenv("NOTIFY_SOCKET", address.sun_path, 1);
	address.sun_path[0] = '\0';
	assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof(address.sun_family) + len),
			 0);
	for (int i = 0; i < MESSAGES; i++)
		notify_or_drop("WATCHDOG=1");
	while (recv(fd, text, sizeof(text) - 1, 0) > 0)
		received++;
	assert_in_range(received, 1, MESSAGES - 1);
	assert_string_equal(text, "WATCHDOG=1");
	close(fd);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_manager_that_does_not_read),
	};

	alarm(120);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
