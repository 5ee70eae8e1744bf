/* The air's life and clock, and the way in for frames. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "air/model.h"

#define DURATION_MAX (3600 * SEC)

struct air_config air_config_default(void)
{
	return (struct air_config){
		.profile = PROFILE_SCHEDULED,
		.budget = BUDGET_DEFAULT,
		.slot = 1 * MSEC,
		.control_airtime = 100,
		.queue_limit = 2048,
		.sector_count = 721,
		.sector_first = -90,
		.sector_step = 0.25,
		.disassociate = 256 * MSEC,
		.reassociate = AIR_REASSOCIATE,
	};
}

static bool budget_valid(const struct budget *budget)
{
	return within(budget->frequency, 1, 1000) && within(budget->tx_power, -100, 100) &&
	       within(budget->aimed_gain, -100, 100) && within(budget->omni_gain, -100, 100) &&
	       within(budget->beamwidth, 0, 360) && within(budget->sidelobe, 0, 200) &&
	       within(budget->backlobe, 0, 200) && within(budget->oxygen, 0, 1000) &&
	       within(budget->noise, -200, 0);
}

static bool poles_valid(const struct pole *poles, int count)
{
	if (!poles || count < MIN_NODES || count > MAX_NODES)
		return false;
	for (int node = 0; node < count; node++) {
		for (int peer = MAX(node - MAX_SPAN, 0); peer < node; peer++) {
			double distance = street_distance(&poles[node], &poles[peer]);

			if (!isfinite(distance) || distance == 0)
				return false;
		}
	}
	return true;
}

static bool config_valid(const struct air_config *config)
{
	return (unsigned)config->profile < PROFILE_COUNT &&
	       poles_valid(config->poles, config->count) && budget_valid(&config->budget) &&
	       config->slot > 0 && config->slot <= DURATION_MAX && config->control_airtime >= 0 &&
	       config->control_airtime <= DURATION_MAX && within(config->control_loss, 0, 1) &&
	       within(config->signal_noise, 0, 100) && config->queue_limit > 0 &&
	       config->capacity >= 0 && config->sector_count > 0 &&
	       within(config->sector_first, -360, 360) && config->sector_step > 0 &&
	       config->sector_step * (config->sector_count - 1) <= 360 &&
	       config->disassociate >= 0 && config->reassociate >= 0;
}

static void init_site(struct air *air, int node)
{
	int radios = air_radio_count(air->config.profile);
	struct site *site = &air->sites[node];

	site->powered = true;
	site->radios = &air->radios[node * radios];
	medium_survey(air, node);
	for (int index = 0; index < radios; index++) {
		struct radio *radio = &site->radios[index];

		radio->node = node;
		radio->index = index;
		if (air->traits.slotted) {
			radio->side = index;
			slot_init(air, radio);
		} else {
			radio->side = index == AIR_WIL_AP ? EAST : WEST;
			firmware_init_radio(air, radio);
		}
		radio->facing = street_facing(air->poles, air->config.count, node, radio->side);
		fault_init_radio(air, radio);
	}
}

static int populate(struct air *air)
{
	int count = air->config.count;

	air->poles = calloc(count, sizeof(*air->poles));
	air->sites = calloc(count, sizeof(*air->sites));
	air->radios = calloc(count, air_radio_count(air->config.profile) * sizeof(*air->radios));
	air->links = calloc(count, MAX_SPAN * sizeof(*air->links));
	if (!air->poles || !air->sites || !air->radios || !air->links)
		return -ENOMEM;
	air->config.poles = memcpy(air->poles, air->config.poles, count * sizeof(*air->poles));

	for (int node = 0; node < count; node++)
		init_site(air, node);
	channel_init(air);
	for (int west = 0; west < count; west++)
		for (int east = west + 1; link_exists(air, west, east); east++)
			medium_init_link(air, west, east);
	air->config.rates = NULL;
	return agenda_open(&air->agenda);
}

static void release(struct air *air)
{
	agenda_close(&air->agenda);
	free(air->links);
	free(air->radios);
	free(air->sites);
	free(air->poles);
	free(air);
}

struct air *air_new(const struct air_config *config, const struct air_ops *ops, void *ctx)
{
	struct air *air;

	if (!config_valid(config)) {
		errno = EINVAL;
		return NULL;
	}
	air = calloc(1, sizeof(*air));
	if (!air)
		return NULL;
	air->config = *config;
	air->traits = *profile_traits(config->profile);
	air_set_ops(air, ops, ctx);
	air->now = config->origin;
	air->chance = config->seed;
	air->noise = random_next(&air->chance);
	fifo_init(&air->outbox);
	fifo_init(&air->pool);
	if (populate(air) < 0) {
		release(air);
		errno = ENOMEM;
		return NULL;
	}
	return air;
}

void air_free(struct air *air)
{
	if (!air)
		return;
	/* Every frame ends up in the outbox. */
	for (int i = 0; i < air->config.count * air_radio_count(air->config.profile); i++)
		fault_reset_radio(air, &air->radios[i]);
	outbox_free(air);
	shadow_free_all(air);
	release(air);
}

void air_set_ops(struct air *air, const struct air_ops *ops, void *ctx)
{
	air->ops = ops ? *ops : (struct air_ops){ 0 };
	air->ctx = ctx;
}

const struct air_config *air_get_config(const struct air *air)
{
	return &air->config;
}

usec_t air_deadline(const struct air *air)
{
	const struct alarm *alarm = agenda_first(&air->agenda);

	if (air->outbox.length)
		return air->now;
	return alarm ? alarm->at : NEVER;
}

static void set_time(struct air *air, usec_t now)
{
	air->now = MAX(now, air->now);
	if (air->now >= next_slot_start(air))
		air->slot = air_slot_at(air, air->now);
}

/* Rings the first alarm if it comes no later than @phase of @until. */
static bool step(struct air *air, usec_t until, enum phase phase)
{
	struct alarm *alarm = agenda_first(&air->agenda);

	if (!alarm || alarm->at > until || (alarm->at == until && alarm->phase > phase))
		return false;
	set_time(air, alarm->at);
	agenda_set(&air->agenda, alarm, NEVER);
	alarm->ring(air, alarm->owner);
	return true;
}

void air_catch_up(struct air *air, usec_t now)
{
	now = MAX(now, air->now);
	while (step(air, now, PHASE_END))
		continue;
	set_time(air, now);
}

void air_advance(struct air *air, usec_t now)
{
	if (air->advancing) {
		air_catch_up(air, now); /* the call further out does the rest */
		return;
	}
	air->advancing = true;
	while (outbox_dispatch(air) || step(air, MAX(now, air->now), PHASE_DATA))
		continue;
	set_time(air, now);
	air->advancing = false;
}

int64_t air_slot_at(const struct air *air, usec_t at)
{
	usec_t since = at - air->config.origin;

	return since / air->config.slot - (since % air->config.slot < 0);
}

usec_t air_slot_start(const struct air *air, int64_t slot)
{
	return air->config.origin + slot * air->config.slot;
}

int air_radio_count(enum profile profile)
{
	return profile_traits(profile)->slotted ? 2 : AIR_RADIOS_MAX;
}

int air_radio_toward(const struct air *air, int node, int peer)
{
	return link_exists(air, node, peer) ? radio_toward(air, node, peer)->index : -EINVAL;
}

struct radio *air_find_radio(const struct air *air, int node, int index)
{
	if (!node_exists(air, node) || index < 0 || index >= air_radio_count(air->config.profile))
		return NULL;
	return &air->sites[node].radios[index];
}

int air_command(struct air *air, usec_t now, enum profile profile, int node, int index,
		struct radio **ret)
{
	struct radio *radio = air_find_radio(air, node, index);

	if (profile != air->config.profile)
		return -EOPNOTSUPP;
	if (!radio)
		return -EINVAL;
	air_catch_up(air, now);
	if (!air->sites[node].powered)
		return -ENETDOWN;
	if (radio->hung)
		return -ETIME;
	*ret = radio;
	return 0;
}

int air_send(struct air *air, usec_t now, const struct air_frame *frame)
{
	bool scheduled = air->traits.slotted;
	struct radio *radio;
	int r = air_command(air, now, air->config.profile, frame->from, frame->radio, &radio);

	if (r < 0)
		return r;
	if (frame->len > AIR_FRAME_MAX)
		return -EMSGSIZE;
	if (!radio_serves(air, radio, frame->to) && (scheduled || frame->to != AIR_BROADCAST))
		return -EHOSTUNREACH;
	if (frame->kind == AIR_STANDBY)
		return scheduled ? standby_send(air, frame) : -EOPNOTSUPP;
	if (!scheduled)
		return firmware_send(air, radio, frame);
	return frame->kind == AIR_DATA ? slot_send(air, radio, frame) : channel_send(air, frame);
}
