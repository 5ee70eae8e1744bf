/* Measured traces, in the forms in which people save them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "scenario/trace-file.h"
#include "test.h"

#define DIP "0:0 20:12.5 30:3 40:0 50:0"

/* Each step as milliseconds and dB, or else the error. */
static const char *read_trace(const char *text, usec_t step, const char *column, double clear,
			      usec_t cut)
{
	static struct ini_error error;
	struct trace_request request = { "t", .step = step, .clear = clear };
	struct loss_trace *trace;
	int len = 0;

	snprintf(request.column, sizeof(request.column), "%s", column);
	if (trace_parse(&request, text, strlen(text), &trace, &error) < 0)
		return error.text;
	trace_cut_short(trace, cut);
	for (size_t i = 0; i < trace->count; i++)
		len += snprintf(error.text + len, sizeof(error.text) - len, "%s%g:%g", i ? " " : "",
				(double)trace->steps[i].at / MSEC, trace->steps[i].db);
	free(trace);
	return error.text;
}

static void every_form_gives_the_same_trace(void **state)
{
	static const struct {
		const char *text;
		usec_t step;
		const char *column;
	} forms[] = {
		{ "-70,-70,-82.5,-73,-70", 10 * MSEC, "" },
		{ "-70,nan,-82.5,-73.0,-70,\n", 10 * MSEC, "" },
		{ "Run 3\n\n-70;-70;-82,5;-73;-70\r\n", 10 * MSEC, "" },
		{ "-70\n-70\n-82.5\n-73\n-70\n", 10 * MSEC, "" },
		{ "\xef\xbb\xbfRSRP\r\n-70\r\n-70\r\n\"-82,5\"\r\n\u221273\r\n-70\r\n", 10 * MSEC,
		  "" },
		{ "5,-70\n15,-70\n25,-82.5\n35,-73\n45,-70", MSEC, "" },
		{ "# by hand\ntime_ms,rssi\n0,-70\n10,\n20,-82.5\n30,-73\n40,-70\n\nThe end\n", 0,
		  "" },
		{ "Run;3\nTime "
		  "[s];Level;MCS\n1,00;-70;9\n1,01;-70;9\n1,02;-82,5;1\n1,03;-73;8\n1,04;-70;9",
		  0, "" },
		{ "loss (dB)\tt (us)\n0\t0\n0\t1e4\n12.5\t20000\n3\t30000\n0\t40000\n", 0, "" },
		{ "time,level\ns,dBm\n0,-70\n0.01,#N/A\n0.02,-82.5\n0.03,-73\n0.04,-70", 0, "" },
		{ "link,a,b\nx,1,-70\nx,1,-70\nx,1,-82.5\nx,1,-73\nx,1,-70\n", 10 * MSEC, "B" },
		{ "1,1,-70\n1,1,-70\n1,1,-82.5\n1,1,-73\n1,1,-70\n", 10 * MSEC, "3" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		const char *got =
			read_trace(forms[i].text, forms[i].step, forms[i].column, NAN, NEVER);

		if (strcmp(got, DIP) != 0)
			fail_msg("'%s' gives '%s'", forms[i].text, got);
	}
}

static void the_clear_level_and_the_end_can_be_given(void **state)
{
	assert_string_equal(read_trace("-70,-80,-60", MSEC, "", -65, NEVER), "0:5 1:15 2:0 3:0");
	assert_string_equal(read_trace("-70,-80,-60", MSEC, "", -65, MSEC), "0:5 1:0");
	assert_string_equal(read_trace("-70,-80,-60", MSEC, "", -65, 1500), "0:5 1:15 1.5:0");
}

static void errors_name_the_cause(void **state)
{
	static const struct {
		const char *text;
		usec_t step;
		const char *column, *error;
	} cases[] = {
		{ "\n", MSEC, "", "t: the file is empty" },
		{ "a b\n1 x\n", MSEC, "", "no numbers" },
		{ "-70\n", MSEC, "", "at least two" },
		{ "-70,-71", 0, "", "step = 1ms" },
		{ "time,level\n0,-70\n1,-71", 0, "", "names no unit" },
		{ "time_s,level\n0,-70\n1,-71", MSEC, "", "leave out 'step'" },
		{ "time_s,level\n0,-70\n1e5,-71", 0, "", "24h" },
		{ "time_s,level\n1,-70\n0,-71", 0, "", "t:3: the time '0' is earlier" },
		{ "time,level\n12:00:01,-70\n12:00:02,-71", SEC, "", "t:2: the time '12:00:01'" },
		{ "-70,-7l,-72", MSEC, "", "'-7l' is not a level" },
		{ "level\n-70\n-7l\n-72", MSEC, "", "t:3: '-7l' is not a level" },
		{ "level\n#REF!\n-70\n-71", MSEC, "", "t:2: '#REF!' is not a level" },
		{ "level\n-70\n-7000", MSEC, "", "t:3: '-7000' is not a level" },
		{ "level\n-70\n-70,5\n-71", MSEC, "", "t:3: 2 cells" },
		{ "level\n-70\n\"-71\n-72", MSEC, "", "t:3: a quote" },
		{ "rssi a,rssi b\n-70,-71\n-70,-71", MSEC, "", "give 'column'" },
		{ "a,b\n-70,-71\n-70,-71", MSEC, "c", "no column 'c'" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *got =
			read_trace(cases[i].text, cases[i].step, cases[i].column, NAN, NEVER);

		if (!strstr(got, cases[i].error))
			fail_msg("'%s' gives '%s'", cases[i].text, got);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_form_gives_the_same_trace),
		cmocka_unit_test(the_clear_level_and_the_end_can_be_given),
		cmocka_unit_test(errors_name_the_cause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
