// The whole run with its episodes, and below the slider the traffic in the window of time.

const AXIS_LEFT = 120, AXIS_RIGHT = 12, LANE_TOP = 4, LANE_HEIGHT = 26, LANE_PITCH = 32;
const TRAFFIC_HEIGHT = LANE_TOP + 2 * LANE_PITCH + 16;

/** @typedef {{from: number, to: number, x: (at: number) => number, at: (x: number) => number}} Axis */

/** @param {Element} svg @param {number} from @param {number} to @returns {Axis} */
function timeAxis(svg, from, to) {
	const scale = (svg.clientWidth - AXIS_LEFT - AXIS_RIGHT) / (to - from);

	return { from, to, x: at => AXIS_LEFT + (clamp(at, from, to) - from) * scale,
		at: x => Math.round(clamp(from + (x - AXIS_LEFT) / scale, from, to)) };
}

/** @param {View} view @param {(episode: Episode) => void} open */
function drawOverview(view, open) {
	const svg = clearSvg("overview", 28), { x } = timeAxis(svg, run.start, runEnd);

	addSvg(svg, "text", { y: 20, class: "start quiet" }, `All ${formatSpan(runEnd)}`);
	addSvg(svg, "rect", { class: "road", x: AXIS_LEFT, y: 8, width: x(runEnd) - AXIS_LEFT, height: 16 });
	addSvg(svg, "rect", { class: "window", x: x(view.from), y: 6, width: x(view.to) - x(view.from) + 1, height: 20 });
	for (const episode of run.episodes) {
		const mark = addSvg(svg, "circle", { cx: x(episode.t0_us), cy: 16, r: 5,
			class: isDetection(episode) ? "episode detection" : "episode" });

		addSvg(mark, "title", {}, nameEpisode(episode));
		mark.addEventListener("pointerdown", event => {
			event.stopPropagation();
			open(episode);
		});
	}
}

/** The usual time between arrivals, which come in bunches once in two slots. */
const usualGap = (() => {
	const gaps = arrivals[EAST].slice(1).map((packet, i) => packet[0] - arrivals[EAST][i][0]);

	return Math.max(gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? 0,
		slotted ? 2 * run.report.slot_us : 0);
})();

/**
 * Pauses longer than usual between arrivals on a side, longest first, in a period that is complete.
 * @param {number} side @param {[number, number]} period @returns {[number, number][]}
 */
function listGaps(side, [from, to]) {
	const list = arrivals[side];
	const times = list.slice(bisect(list, p => p[0] >= from), bisect(list, p => p[0] > to)).map(p => p[0]);

	/** @type {[number, number][]} */
	const pauses = times.map((at, i) => [at, times[i + 1] ?? to]);

	return pauses.filter(gap => gap[1] - gap[0] > 1.4 * usualGap)
		.sort((a, b) => (b[1] - b[0]) - (a[1] - a[0]));
}

const gapsBySide = [WEST, EAST].map(side => complete.flatMap(period => listGaps(side, period)));

/** @param {Element} lane @param {Axis} axis @param {number} side */
function drawGaps(lane, { from, to, x }, side) {
	for (const [start, end] of gapsBySide[side].filter(gap => gap[1] > from && gap[0] < to).slice(0, 200)) {
		const width = x(end) - x(start), text = `gap ${formatSpan(end - start)}`;

		addSvg(lane, "rect", { class: "gap", x: x(start), width, height: LANE_HEIGHT, "data-us": end - start });
		if (width > 6.5 * text.length)
			addSvg(lane, "text", { class: "bad", x: x(start) + width / 2, y: 17 }, text);
	}
}

/**
 * One stroke for each instant, higher if several packets came then.
 * @param {Element} lane @param {Axis} axis @param {Packet[]} packets
 */
function drawPackets(lane, { x }, packets) {
	/** @type {Map<number, number>} */
	const counts = new Map();

	for (const column of packets.map(packet => Math.round(x(packet[0]))))
		counts.set(column, (counts.get(column) ?? 0) + 1);
	const most = Math.min(Math.max(...counts.values(), 3), 6);

	addSvg(lane, "path", { class: "packets", "data-count": packets.length,
		d: [...counts].map(([column, count]) => `M${column} ${LANE_HEIGHT}v${-LANE_HEIGHT * Math.min(count / most, 1)}`).join("") });
}

/**
 * Packets counted in bins, for a window with too many to draw.
 * @param {Element} lane @param {Axis} axis @param {number} side
 */
function drawRate(lane, { from, to, x }, side) {
	const join = 2 ** Math.max(0, Math.ceil(Math.log2(Math.max((to - from) / 300, 4 * usualGap) / run.bin)));
	const width = join * run.bin;
	const bars = range(Math.max(0, Math.floor(from / width)), Math.floor(to / width)).map(i => {
		const bins = run.bins.slice(i * join, (i + 1) * join);

		return { i, rate: bins.reduce((sum, bin) => sum + bin[side], 0) / Math.max(bins.length, 1) };
	});
	const most = Math.max(...bars.map(bar => bar.rate), Number.MIN_VALUE);

	addSvg(lane, "path", { class: "rate", d: bars.map(({ i, rate }) =>
		`M${x(i * width)} ${LANE_HEIGHT}v${-LANE_HEIGHT * (rate / most)}H${x((i + 1) * width)}V${LANE_HEIGHT}`).join("") });
}

/** @param {Element} svg @param {Axis} axis @param {number} side @param {number} y */
function drawLane(svg, axis, side, y) {
	const lane = addSvg(svg, "g", { transform: `translate(0 ${y})`, "data-side": SIDES[side] });
	const list = arrivals[side], { from, to } = axis;
	const packets = list.slice(bisect(list, p => p[0] >= from), bisect(list, p => p[0] > to));
	const single = packets.length < svg.clientWidth / 3 &&
		complete.some(period => period[0] <= from && to <= period[1]);

	addSvg(lane, "text", { class: "start", y: 11 }, `Arrivals at node ${side === EAST ? nodeCount - 1 : 0}`);
	addSvg(lane, "text", { class: "start quiet", y: 24 }, single ? "packet by packet" : "rate");
	addSvg(lane, "line", { class: "rule", x1: AXIS_LEFT, x2: axis.x(to), y1: LANE_HEIGHT, y2: LANE_HEIGHT });
	drawGaps(lane, axis, side);
	if (single)
		drawPackets(lane, axis, packets);
	else
		drawRate(lane, axis, side);
}

/** @param {View} view */
function drawTraffic(view) {
	const svg = clearSvg("traffic", TRAFFIC_HEIGHT), axis = timeAxis(svg, view.from, view.to);
	const step = roundStep((view.to - view.from) * 100 / Math.max(svg.clientWidth - AXIS_LEFT, 100));

	for (const at of range(Math.ceil(view.from / step), Math.floor(view.to / step)).map(i => i * step)) {
		const x = axis.x(at);

		addSvg(svg, "line", { class: "rule", x1: x, x2: x, y2: TRAFFIC_HEIGHT - 15 });
		addSvg(svg, "text", { class: x > svg.clientWidth - 35 ? "quiet end" : "quiet", x, y: TRAFFIC_HEIGHT - 3 },
			step < 1e5 ? `${at / 1000} ms` : `${at / 1e6} s`);
	}
	drawLane(svg, axis, EAST, LANE_TOP);
	drawLane(svg, axis, WEST, LANE_TOP + LANE_PITCH);
	addSvg(svg, "line", { class: "cursor", x1: axis.x(view.now), x2: axis.x(view.now), y2: TRAFFIC_HEIGHT - 15 });
}
