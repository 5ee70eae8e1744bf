// What the views share. Text only ever enters the page as text, through these functions.

/**
 * @typedef {object} View what the reader is looking at
 * @property {number} now the cursor
 * @property {number} from the window of time
 * @property {number} to
 * @property {number} first the nodes in sight
 * @property {number} last
 * @property {Happening | null} selected
 * @property {boolean} notes whether the nodes' states and their radios' reports are listed
 * @property {boolean} routine whether routine probes are listed
 */

/**
 * @template {Element} T @param {string} id @param {new () => T} type @returns {T}
 */
function byId(id, type) {
	const element = document.getElementById(id);

	if (!(element instanceof type))
		throw new Error(`the page lacks #${id}`);
	return element;
}

/** @param {string} id @param {string} text */
function setText(id, text) {
	byId(id, HTMLElement).textContent = text;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {Element} parent @param {K} tag @param {string} [text] @returns {HTMLElementTagNameMap[K]}
 */
function addHtml(parent, tag, text = "") {
	const element = parent.appendChild(document.createElement(tag));

	element.textContent = text;
	return element;
}

/**
 * @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes
 * @param {string} [text] @returns {SVGElement}
 */
function addSvg(parent, tag, attributes, text = "") {
	const element = document.createElementNS("http://www.w3.org/2000/svg", tag);

	for (const [name, value] of Object.entries(attributes))
		element.setAttribute(name, `${value}`);
	element.textContent = text;
	return parent.appendChild(element);
}

/**
 * Empties a drawing. Its units are pixels.
 * @param {string} id @param {number} height
 */
function clearSvg(id, height) {
	const svg = byId(id, SVGSVGElement);

	svg.replaceChildren();
	svg.style.height = `${height}px`;
	return svg;
}

/** @param {number} value @param {number} low @param {number} high @returns {number} */
function clamp(value, low, high) {
	return Math.max(low, Math.min(high, value));
}

/** @param {number} first @param {number} last @returns {number[]} */
function range(first, last) {
	return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

/**
 * The smallest of 1, 2, 5, 10, 20... that is at least `least`.
 * @param {number} least
 */
function roundStep(least) {
	const power = 10 ** Math.floor(Math.log10(least));

	return power * ([1, 2, 5].find(factor => factor * power >= least) ?? 10);
}

/** @param {Element} parent @param {number} node @param {number} x @param {number} y @param {string} state */
function addNode(parent, node, x, y, state) {
	const group = addSvg(parent, "g", { class: `node ${state}`, "data-node": node });

	addSvg(group, "circle", { cx: x, cy: y, r: nodeCount > 100 ? 14 : 11 });
	addSvg(group, "text", { x, y: y + 4, class: "number" }, `${node}`);
	return group;
}
