/*
 * Measures the simulator: episodes a second on the default street, and how a run's cost grows
 * with the street. Every episode is a whole run of btd-sim, from starting the nodes to the last
 * packet. Times are CPU time on one core.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "sim/world.h"

#define MEASURE_FOR 1.0 /* seconds for each row */

struct load {
	int count;
	enum mode mode;
	bool packets;
};

struct cost {
	double seconds;
	uint64_t runs, episodes, messages, hops;
};

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void count_message(void *ctx, const struct observation *observation)
{
	struct cost *cost = ctx;

	cost->messages += observation->kind == OBSERVE_SENT;
}

/* Blocks (k, k + 1) and, by the run's number, the further links of types I to IV. */
static bool add_blockage(struct scenario *scenario, int k, uint64_t run)
{
	static const int links[][2] = { { 0, 1 }, { 0, 3 }, { 0, 2 }, { -1, 2 } };
	static const unsigned types[] = { 0x1, 0x3, 0x9, 0x7 };

	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		struct fault fault = { .kind = FAULT_BLOCK,
				       .a = k + links[i][0],
				       .b = k + links[i][1] };

		if (types[run % ARRAY_SIZE(types)] >> i & 1 &&
		    scenario_add_fault(scenario, &fault) < 0)
			return false;
	}
	return true;
}

/* Returns whether the blockage was repaired with no violation. */
static bool run_once(const struct load *load, struct cost *cost)
{
	struct scenario scenario;
	struct world *world = NULL;
	bool repaired = false;

	scenario_init(&scenario, load->count);
	scenario.settings.mode = load->mode;
	scenario.seed = cost->runs;
	if (add_blockage(&scenario, load->count / 2 - 3 + (int)(cost->runs % 5), cost->runs))
		world = world_new(&scenario, count_message, cost);
	if (world) {
		const struct run_result *result = &world->env.result;

		if (!load->packets)
			world->traffic.interval = 0;
		repaired = world_play(world) == 0 && !result->violations &&
			   path_view_connected(&result->path);
		cost->episodes += result->episode_count;
		cost->hops += world->traffic.packets.hops;
	}
	cost->runs++;
	world_free(world);
	scenario_release(&scenario);
	return repaired;
}

static int print_row(const struct load *load)
{
	struct cost cost = { 0 };
	struct rusage usage;
	double start = cpu_seconds();

	do {
		if (!run_once(load, &cost)) {
			fprintf(stderr, "sim-speed: a run of %d nodes failed\n", load->count);
			return EXIT_FAILURE;
		}
		cost.seconds = cpu_seconds() - start;
	} while (cost.seconds < MEASURE_FOR);
	getrusage(RUSAGE_SELF, &usage);
	printf("| %s | %s | %d | %.1f | %" PRIu64 " | %" PRIu64 " | %.2f | %.1f |\n",
	       mode_name(load->mode), load->packets ? "yes" : "no", load->count,
	       (double)cost.episodes / cost.seconds, cost.messages / cost.runs,
	       cost.hops / cost.runs, 1e6 * cost.seconds / (double)(cost.messages + cost.hops),
	       (double)usage.ru_maxrss / 1024);
	return EXIT_SUCCESS;
}

/* Each row has a process of its own, so that the peak memory is its own too. */
static bool measure(const struct load *load)
{
	int status;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (child == 0)
		exit(print_row(load));
	return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

int main(int argc, char **argv)
{
	static const int counts[] = { STREET_DEFAULT_NODES, 125, 250, 500, 1000 };

	if (argc > 1) {
		bool help = !strcmp(argv[1], "--help");

		fputs("Usage: sim-speed\nMeasures the simulator for half a minute.\n",
		      help ? stdout : stderr);
		return help ? EXIT_SUCCESS : 2;
	}
	puts("| Mode | Test packets | Nodes | Episodes/s | Messages | Packet hops | "
	     "us per message or hop | Peak MB |\n|---|---|--:|--:|--:|--:|--:|--:|");
	for (int packets = 1; packets >= 0; packets--)
		for (enum mode mode = MODE_CLASSIC; mode <= MODE_FAST; mode++)
			for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
				if (!measure(&(struct load){ counts[i], mode, packets }))
					return EXIT_FAILURE;
	return EXIT_SUCCESS;
}
