// The sequence diagram. Each event has a row, however near in time the next one is.

const ROW_HEIGHT = 19, ROWS_MAX = 300, STAMP_WIDTH = 100;

/** What the diagram holds now, so that moving the cursor need not draw it again. */
const diagram = { key: "", /** @type {Map<Happening, Element>} */ rows: new Map() };

/**
 * The events of the whole run that concern the nodes in sight.
 * @param {View} view
 */
function listInSight(view) {
	/** @param {number} node */
	const inSight = node => node >= view.first && node <= view.last;

	return happenings.filter(happening => (view.routine || !happening.routine) &&
		(view.notes || happening.kind !== "note") &&
		(happening.node === NO_NODE || inSight(happening.node) || inSight(happening.peer ?? NO_NODE)));
}

/** @param {Element} row @param {Happening} message @param {number} from @param {number} to */
function drawArrow(row, message, from, to) {
	const sign = Math.sign(to - from), y = ROW_HEIGHT / 2, lost = message.kind.includes("lost");
	const tip = lost ? to - 12 * sign : to;

	addSvg(row, "circle", { cx: from, cy: y, r: 2.5 });
	addSvg(row, "path", { class: "arrow shaft", d: `M${from} ${y}H${tip}` });
	addSvg(row, "path", { class: "arrow", d: lost ? `M${tip - 4} ${y - 4}l8 8m0 -8l-8 8` :
		`M${tip - 7 * sign} ${y - 4}L${tip} ${y}l${-7 * sign} 4` });
	addSvg(row, "text", { class: "halo", x: (from + tip) / 2, y: y + 4 }, message.label);
}

/**
 * @param {Element} svg @param {Happening} happening @param {number} index
 * @param {(node: number) => number} x @param {number} width
 */
function drawRow(svg, happening, index, x, width) {
	const row = addSvg(svg, "g", { class: `row ${happening.kind}`, transform: `translate(0 ${index * ROW_HEIGHT})` });
	const at = x(happening.node), y = ROW_HEIGHT / 2, leftward = at + 7 * happening.label.length > width;

	addSvg(row, "rect", { class: "back", width, height: ROW_HEIGHT });
	addSvg(row, "text", { class: "stamp end", x: STAMP_WIDTH - 8, y: y + 4 }, formatTime(happening.at));
	if (happening.peer !== undefined) {
		drawArrow(row, happening, at, x(happening.peer));
	} else {
		addSvg(row, "circle", { cx: at, cy: y, r: 3.5 });
		addSvg(row, "text", { class: `halo ${leftward ? "end" : "start"}`, x: at + (leftward ? -9 : 9), y: y + 4 },
			happening.label);
	}
	return row;
}

/** @param {View} view @param {Happening[]} list @param {(happening: Happening) => void} select */
function drawRows(view, list, select) {
	const height = Math.max(list.length * ROW_HEIGHT, byId("scroller", HTMLElement).clientHeight);
	const svg = clearSvg("sequence", height), heads = clearSvg("lifelines", 32), width = svg.clientWidth;
	const pitch = (width - STAMP_WIDTH) / (view.last - view.first + 1.4);
	/**
	 * A node out of sight stands at the edge.
	 * @param {number} node
	 */
	const x = node => STAMP_WIDTH + pitch * (0.7 + clamp(node - view.first, -0.68, view.last - view.first + 0.68));

	for (const node of range(view.first, view.last)) {
		addNode(heads, node, x(node), 16, "skipped");
		addSvg(svg, "line", { class: "rule", x1: x(node), x2: x(node), y2: height });
	}
	diagram.rows = new Map(list.map((happening, index) => {
		const row = drawRow(svg, happening, index, x, width);

		row.addEventListener("click", () => select(happening));
		return [happening, row];
	}));
}

/** @param {number} index */
function revealRow(index) {
	const scroller = byId("scroller", HTMLElement), top = index * ROW_HEIGHT;

	scroller.scrollTop = clamp(scroller.scrollTop, top + 3 * ROW_HEIGHT - scroller.clientHeight, top - 2 * ROW_HEIGHT);
}

/** @param {View} view @param {(happening: Happening) => void} select */
function drawSequence(view, select) {
	const all = listInSight(view).filter(({ at }) => at >= view.from && at <= view.to);
	const chosen = view.selected ? all.indexOf(view.selected) : -1;
	const index = chosen >= 0 ? chosen : bisect(all, ({ at }) => at > view.now) - 1;
	const start = clamp((Math.floor(index / 100) - 1) * 100, 0, all.length - ROWS_MAX);
	const list = all.slice(start, start + ROWS_MAX), current = all[index];
	const key = [view.from, view.to, view.first, view.last, view.notes, view.routine, start, innerWidth].join();

	if (key !== diagram.key)
		drawRows(view, list, select);
	diagram.key = key;
	for (const [happening, row] of diagram.rows)
		row.classList.toggle("current", happening === current);
	revealRow(index - start);

	setText("shown", list.length < all.length ?
		`${list.length} of the window's ${all.length} events, around the cursor` :
		`${all.length} events in the window`);
	setText("detail", current ? `${formatTime(current.at)}: ${current.detail ??
		(current.kind === "scene" || current.node === NO_NODE ? "" : `node ${current.node}: `) + current.label}` : "");
}
