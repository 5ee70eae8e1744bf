// The header, the controls, and the one place where the view changes.

const SPANS = [4, 7, 10, 13, 20], FIRST_SPAN = 7;
const WINDOW_MIN = 200; // microseconds
const PLAY_MS = 6000; // how long the cursor takes to cross the window

/** @type {View} */
const view = { now: 0, from: run.start, to: runEnd, first: 0, last: Math.min(FIRST_SPAN, nodeCount) - 1,
	selected: null, notes: false, routine: false };
const slider = byId("slider", HTMLInputElement);
const episodeMenu = byId("episodes", HTMLSelectElement), spanMenu = byId("span", HTMLSelectElement);
let playing = 0; // the pending animation frame

function draw() {
	const episode = episodeAt(view), zoomed = view.to - view.from < runEnd - run.start;

	Object.assign(slider, { min: view.from, max: view.to, value: view.now });
	slider.setAttribute("aria-valuetext", formatTime(view.now));
	setText("now", formatTime(view.now));
	setText("play", playing ? "Pause" : "Play");
	episodeMenu.selectedIndex = zoomed && episode && episode.t0_us >= view.from ? run.episodes.indexOf(episode) + 1 : 0;
	byId("west", HTMLButtonElement).disabled = view.first === 0;
	byId("east", HTMLButtonElement).disabled = view.last === nodeCount - 1;
	drawStreet(view);
	drawOverview(view, openEpisode);
	drawTraffic(view);
	drawSequence(view, select);
	drawEpisode(view, seek);
}

/** @param {number} from @param {number} length */
function setWindow(from, length) {
	length = Math.round(clamp(length, WINDOW_MIN, runEnd - run.start));
	view.from = Math.round(clamp(from, run.start, runEnd - length));
	view.to = view.from + length;
}

/** @param {number} first */
function setSight(first) {
	const span = Number(spanMenu.value);

	view.first = clamp(first, 0, nodeCount - span);
	view.last = view.first + span - 1;
}

/** @param {number} node */
function centreOn(node) {
	setSight(node - ((Number(spanMenu.value) - 1) >> 1));
}

/**
 * Moves the cursor, and the window if it must.
 * @param {number} at @param {Happening | null} [selected]
 */
function seek(at, selected = null) {
	const length = view.to - view.from;

	view.now = Math.round(clamp(at, run.start, runEnd));
	view.selected = selected;
	if (view.now < view.from || view.now > view.to)
		setWindow(view.now - length * (view.now < view.from ? 0.8 : 0.2), length);
	draw();
}

/** @param {Happening} happening */
function select(happening) {
	pause();
	seek(happening.at, happening);
}

/** @param {number} direction 1 or -1 */
function step(direction) {
	const list = listInSight(view), chosen = view.selected ? list.indexOf(view.selected) : -1;
	const next = chosen >= 0 ? chosen + direction :
		direction > 0 ? bisect(list, ({ at }) => at > view.now) : bisect(list, ({ at }) => at >= view.now) - 1;

	if (list[next])
		select(list[next]);
}

/** @param {number} factor */
function zoom(factor) {
	const length = clamp((view.to - view.from) * factor, WINDOW_MIN, Infinity);

	setWindow(view.now - length / 2, length);
	draw();
}

/**
 * The window goes on until the gap in the traffic has reached the base stations.
 * @param {Episode} episode
 */
function openEpisode(episode) {
	const slot = run.report.slot_us, end = episodeEnd(episode);
	const travel = Math.min(Math.max(episode.leader, nodeCount - episode.leader), 40) * slot;
	const from = episode.t0_us - 4 * slot - (end - episode.t0_us) / 4;

	pause();
	centreOn(episode.leader + 1);
	setWindow(from, end + travel + 4 * slot - from);
	seek(end);
	byId("scroller", HTMLElement).scrollTop = 0;
}

function pause() {
	cancelAnimationFrame(playing);
	playing = 0;
}

function togglePlay() {
	const start = view.now < view.to ? view.now : view.from, began = performance.now();
	const frame = () => {
		const at = start + (performance.now() - began) / PLAY_MS * (view.to - view.from);

		playing = at < view.to ? requestAnimationFrame(frame) : 0;
		seek(Math.min(at, view.to));
	};

	if (!playing)
		return frame();
	pause();
	draw();
}

/**
 * Pressing or dragging on a chart moves the cursor.
 * @param {string} id @param {() => [number, number]} extent
 */
function followPointer(id, extent) {
	const svg = byId(id, SVGSVGElement);
	/** @param {PointerEvent} event */
	const follow = event => {
		pause();
		seek(timeAxis(svg, ...extent()).at(event.clientX - svg.getBoundingClientRect().left));
	};

	svg.addEventListener("pointerdown", event => {
		svg.setPointerCapture(event.pointerId);
		follow(event);
	});
	svg.addEventListener("pointermove", event => svg.hasPointerCapture(event.pointerId) && follow(event));
}

/** @param {KeyboardEvent} event */
function onKey(event) {
	const id = { "ArrowLeft": "previous", "ArrowRight": "next", " ": "play", "+": "zoom-in", "=": "zoom-in",
		"-": "zoom-out" }[event.key];

	if (!id || event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement ||
	    (event.key === " " && event.target !== document.body && event.target !== slider))
		return;
	event.preventDefault();
	byId(id, HTMLButtonElement).click();
}

function connectControls() {
	/** @type {Record<string, () => void>} */
	const actions = {
		"previous": () => step(-1), "next": () => step(1), "play": togglePlay,
		"zoom-in": () => zoom(1 / 3), "zoom-out": () => zoom(3), "whole": () => zoom(Infinity),
		"west": () => { setSight(view.first - 2); draw(); },
		"east": () => { setSight(view.first + 2); draw(); },
	};

	for (const [id, action] of Object.entries(actions))
		byId(id, HTMLButtonElement).onclick = action;
	slider.oninput = () => { pause(); seek(slider.valueAsNumber); };
	for (const name of /** @type {const} */ (["notes", "routine"])) {
		const box = byId(name, HTMLInputElement);

		box.checked = false;
		box.onchange = () => { view[name] = box.checked; draw(); };
	}
	byId("notes", HTMLInputElement).disabled = !run.notes.length;
	spanMenu.onchange = () => { centreOn((view.first + view.last) >> 1); draw(); };
	episodeMenu.onchange = () => {
		const episode = run.episodes[episodeMenu.selectedIndex - 1];

		if (episode)
			openEpisode(episode);
	};
	followPointer("overview", () => [run.start, runEnd]);
	followPointer("traffic", () => [view.from, view.to]);
	addEventListener("keydown", onKey);
	addEventListener("resize", () => {
		const scroller = byId("scroller", HTMLElement), { scrollTop } = scroller;

		draw();
		scroller.scrollTop = scrollTop;
	});
}

function fillMenus() {
	for (const span of new Set(SPANS.map(each => Math.min(each, nodeCount))))
		spanMenu.add(new Option(`${span} of ${nodeCount} nodes`, `${span}`));
	spanMenu.value = `${Math.min(FIRST_SPAN, nodeCount)}`;
	episodeMenu.add(new Option(run.episodes.length ? "Zoom into an episode…" : "No episodes"));
	for (const episode of run.episodes)
		episodeMenu.add(new Option(`Episode ${nameEpisode(episode)}`));
	episodeMenu.disabled = !run.episodes.length;
}

/** @returns {string[]} */
function listOmissions() {
	return [
		!run.report.settled && "The chain had not settled when the run ended.",
		run.report.violations > 0 && `The run broke an invariant ${run.report.violations} times.`,
		run.margin !== null && "Left out: single test packets and routine probes more than " +
			`${formatSpan(run.margin)} away from an event. The rate of arrivals covers the whole run.`,
		run.timeline_end !== null && `Left out: messages, beams and path after ${formatSpan(run.timeline_end)}.`,
		run.shadows_end < run.end && `Left out: obstructed links after ${formatSpan(run.shadows_end)}.`,
		run.episode_count > run.episodes.length &&
			`Left out: the last ${run.episode_count - run.episodes.length} of ${run.episode_count} episodes.`,
	].flatMap(text => text ? [text] : []);
}

function fillHeader() {
	const { report } = run, program = run.emulated ? "btd-lab" : "btd-sim";
	const title = run.title || `A street of ${nodeCount} nodes`;

	document.title = `${title} - ${program}`;
	setText("title", title);
	setText("source", run.emulated ? "Emulated radios, real daemons" : "Simulated");
	setText("about", `${nodeCount} nodes, ${report.mode} mode, ${report.profile} radios, ` +
		`${slotted ? `${formatSpan(report.slot_us)} slots, ` : ""}seed ${report.seed}`);
	setText("footer", `Written by ${program} ${run.version}. The radios, the air and the vehicles are models: ` +
		"nothing here was measured on radio hardware. Keys: ← → step, space plays, + − zoom.");
	for (const [name, value] of [
		["longest gap", report.sent ? formatSpan(report.outage_us) : "no traffic"],
		["packets lost", `${report.lost} of ${report.sent}`],
		...report.poles.sent ? [
			[`longest at a pole (${report.poles.outage_node})`, formatSpan(report.poles.outage_us)],
			["lost at the poles", `${report.poles.lost} of ${report.poles.sent}`],
		] : [],
		["episodes", `${run.episode_count}`], ["control messages", `${report.messages}`],
	]) {
		const pair = addHtml(byId("totals", HTMLElement), "div");

		addHtml(pair, "dt", name);
		addHtml(pair, "dd", value);
	}
	for (const text of listOmissions())
		addHtml(byId("omissions", HTMLElement), "li", text);
}

fillHeader();
fillMenus();
connectControls();
if (run.episodes.length)
	openEpisode(run.episodes[0]);
else
	draw();
