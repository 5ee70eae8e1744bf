// The street from above, at the cursor's time.

const STREET_HEIGHT = 200, STREET_MARGIN = { x: 60, y: 38 }, STRETCH_MAX = 6;
const BEAM_REACH = 0.42; // of the way to the peer
const NAME_SHOWN = 18; // characters

/** @typedef {(point: number[]) => [number, number]} Projection from metres to pixels */

/**
 * Turns the part in sight so that it runs from left to right. A street is too narrow to see
 * anything at its true proportions, so its width is stretched.
 * @param {View} view @param {number} width
 * @returns {{project: Projection, scale: number, stretch: number, kerbs: number[]}}
 */
function fitStreet(view, width) {
	const odd = view.last - view.first > 1 ? (view.last - view.first) % 2 : 0;
	const [x0, y0] = run.poles[view.first], [x1, y1] = run.poles[view.last - odd];
	const angle = Math.atan2(y1 - y0, x1 - x0), cos = Math.cos(angle), sin = Math.sin(angle);
	/** @type {Projection} */
	const turn = ([x, y]) => [(x - x0) * cos + (y - y0) * sin, (y - y0) * cos - (x - x0) * sin];
	const poles = run.poles.slice(view.first, view.last + 1).map(turn);
	const [along, across] = [0, 1].map(axis => {
		const values = poles.map(pole => pole[axis]);
		const low = Math.min(...values), high = Math.max(...values);

		return { middle: (low + high) / 2, size: Math.max(high - low, 8) };
	});
	const tallest = (STREET_HEIGHT - 2 * STREET_MARGIN.y) / across.size;
	const scale = Math.min((width - 2 * STREET_MARGIN.x) / along.size, tallest);
	const stretch = clamp(Math.floor(2 * tallest / scale) / 2, 1, STRETCH_MAX);

	return {
		scale, stretch,
		kerbs: [-1, 1].map(sign => (STREET_HEIGHT + sign * across.size * scale * stretch) / 2),
		project(point) {
			const [x, y] = turn(point);

			return [width / 2 + (x - along.middle) * scale,
				STREET_HEIGHT / 2 - (y - across.middle) * scale * stretch];
		},
	};
}

/** @param {number[]} point @param {number} angle @param {number} distance @returns {number[]} */
function advance([x, y], angle, distance) {
	return [x + distance * Math.cos(angle), y + distance * Math.sin(angle)];
}

/** @param {Element} svg @param {Projection} project @param {number} node @param {number} peer */
function drawBeam(svg, project, node, peer) {
	const from = run.poles[node], dx = run.poles[peer][0] - from[0], dy = run.poles[peer][1] - from[1];
	const half = run.beamwidth * Math.PI / 360;
	const reach = BEAM_REACH * Math.hypot(dx, dy) / Math.abs(peer - node);
	const rim = range(-4, 4).map(i => advance(from, Math.atan2(dy, dx) + half * i / 4, reach));

	addSvg(svg, "polygon", { class: "beam", "data-beam": `${node}>${peer}`,
		points: [from, ...rim].map(project).join(" ") });
}

/** @param {Element} svg @param {Projection} project @param {number} west @param {number} east @param {string} kind */
function drawLink(svg, project, west, east, kind) {
	const [x1, y1] = project(run.poles[west]), [x2, y2] = project(run.poles[east]);

	addSvg(svg, "line", { x1, y1, x2, y2, class: kind, "data-link": linkName(west, east) });
}

/** @param {Element} svg @param {Projection} project @param {number[]} nodes @param {number} now */
function drawShadows(svg, project, nodes, now) {
	for (const west of nodes) {
		for (const east of range(west + 1, west + MAX_SPAN)) {
			const shadow = shadowAt(west, east, now);

			if (!shadow?.[3])
				continue;
			const [x1, y1] = project(run.poles[west]), [x2, y2] = project(run.poles[east]);

			drawLink(svg, project, west, east, shadow[4] ? "shadow blocked" : "shadow");
			addSvg(svg, "text", { x: x1 + 0.7 * (x2 - x1), y: y1 + 0.7 * (y2 - y1) + 4,
				class: shadow[4] ? "halo bad" : "halo" },
			`${linkName(west, east)} ${shadow[4] ? "blocked" : `loses ${shadow[3]} dB`}`);
		}
	}
}

/** @param {Element} svg @param {Projection} project @param {Vehicle} vehicle @param {number} now */
function drawVehicle(svg, project, vehicle, now) {
	const centre = vehicleAt(vehicle, now), heading = vehicle.heading * Math.PI / 180;

	if (!centre)
		return;
	/** @type {(along: number, across: number) => [number, number]} */
	const corner = (along, across) => project(advance(
		advance(centre, heading, along * vehicle.length / 2),
		heading + Math.PI / 2, across * vehicle.width / 2));

	addSvg(svg, "polygon", { class: "vehicle",
		points: [corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)].join(" ") });
	addSvg(svg, "polyline", { class: "vehicle", points: [corner(0.55, -1), corner(0.55, 1)].join(" ") });
}

/** @param {Element} svg @param {Projection} project @param {number} node @param {string} state */
function drawPole(svg, project, node, state) {
	const [x, y] = project(run.poles[node]), group = addNode(svg, node, x, y, state);
	const name = run.names[node] || (node === 0 || node === nodeCount - 1 ? "base station" : "");
	const letters = [...name];
	const brief = letters.length > NAME_SHOWN ? `${letters.slice(0, NAME_SHOWN - 1).join("")}…` : name;
	const label = [brief, state === "off" ? "no power" : state].filter(Boolean).join(", ");

	addSvg(group, "title", {}, name || `node ${node}`);
	addSvg(group, "text", { x, y: y < STREET_HEIGHT / 2 ? y - 19 : y + 27, class: "quiet" }, label);
}

/** @param {ReturnType<typeof pathAt>} path @param {number} now @returns {string} */
function describePath(path, now) {
	const broken = path.links.find(([west, east]) => isBroken(west, east, now));
	const skipped = range(0, nodeCount - 1).filter(node => !path.nodes.has(node));
	const listed = skipped.slice(0, 12).join(", ") + (skipped.length > 12 ? " and more" : "");

	if (path.cutAfter !== NO_NODE)
		return `The path ends at node ${path.cutAfter}.`;
	if (broken)
		return `The path leads over link ${linkName(...broken)}, which is down.`;
	return skipped.length ? `The path skips node${skipped.length > 1 ? "s" : ""} ${listed}.` :
		"The path has every node.";
}

/** @param {View} view */
function drawStreet(view) {
	const svg = clearSvg("street", STREET_HEIGHT), { now } = view, width = svg.clientWidth;
	const { project, scale, stretch, kerbs } = fitStreet(view, width);
	const near = range(Math.max(view.first - MAX_SPAN, 0), Math.min(view.last + MAX_SPAN, nodeCount - 1));
	const known = now <= timelineEnd, path = pathAt(now), metres = roundStep(50 / scale);

	addSvg(svg, "rect", { class: "road", y: kerbs[0], width, height: kerbs[1] - kerbs[0] });
	for (const node of known ? near : [])
		for (const peer of [WEST, EAST].map(side => beamAt(node, side, now)))
			if (peer !== NO_NODE)
				drawBeam(svg, project, node, peer);
	for (const [west, east] of known ? path.links : [])
		if (near.includes(west))
			drawLink(svg, project, west, east, isBroken(west, east, now) ? "path broken" : "path");
	for (const vehicle of run.vehicles)
		drawVehicle(svg, project, vehicle, now);
	drawShadows(svg, project, near, now);
	for (const node of near)
		drawPole(svg, project, node,
			isOff(node, now) ? "off" : known && !path.nodes.has(node) ? "skipped" : "");

	setText("path", known ? describePath(path, now) : "The path at this time is not on this page.");
	setText("scale", (stretch > 1 ? `Width stretched ×${stretch}; along the street, ` : "") + `${metres} m `);
	addHtml(byId("scale", HTMLElement), "i").style.cssText =
		`display: inline-block; width: ${metres * scale}px; height: 5px; border: 1px solid; border-top: 0`;
}
