// Uses the page through its controls, as a reader would, and appends what it showed as JSON.
// It knows nothing of the page's own scripts.
(() => {
	/** @param {string} selector @returns {Element[]} */
	const all = selector => [...document.querySelectorAll(selector)];
	/** @param {string} selector @returns {string[]} */
	const texts = selector => all(selector).map(element => element.textContent ?? "");
	/** @param {string} selector @param {string} name @returns {string[]} */
	const values = (selector, name) => all(selector).map(element => element.getAttribute(name) ?? "");
	/** @param {string} selector */
	const click = selector => all(selector)[0]?.dispatchEvent(new MouseEvent("click"));

	/** @param {string} selector @param {string} value @param {string} event */
	function enter(selector, value, event) {
		Object.assign(all(selector)[0], { value }).dispatchEvent(new Event(event));
	}

	function look() {
		return {
			now: Math.round(1000 * parseFloat(texts("#now")[0])),
			window: ["min", "max"].map(name => Number(values("#slider", name)[0])),
			summary: texts("#path")[0],
			path: values("#street .path", "data-link"),
			broken: values("#street .broken", "data-link"),
			obstructed: values("#street .shadow.blocked", "data-link"),
			beams: values("#street .beam", "data-beam"),
			skipped: values("#street .skipped", "data-node").map(Number),
			off: values("#street .off", "data-node").map(Number),
			names: texts("#street title"),
			vehicles: all("#street polygon.vehicle").map(shape => shape.getBoundingClientRect().x),
			rows: all(".row").length,
			messages: texts(".row.message text.halo"),
			lost: all(".row.lost").length,
			detail: texts("#detail")[0],
			episode: `${texts("#episode-title")} ${texts("#episode-text")}`,
			caption: texts("caption")[0],
			blocked: values("td.blocked", "data-link"),
			open: values("td.open", "data-link"),
			packets: values("#traffic .packets", "data-count").map(Number),
			rates: all("#traffic .rate").length,
			gaps: values("#traffic .gap", "data-us").map(Number),
		};
	}

	/** @param {() => unknown} action */
	const after = action => (action(), look());
	/** @param {string} key */
	const press = key => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
	const episodes = texts("#episodes option").slice(1);
	const seen = {
		title: texts("#title")[0], source: texts("#source")[0], totals: texts("dd"),
		omissions: texts("#omissions li"), episodes,
		foreign: all("img, a, link, iframe, [src], [href]").length,
		opened: look(),
		table: after(() => click(".row.TABLE")),
		early: after(() => enter("#slider", values("#slider", "min")[0], "input")),
		stepped: after(() => click("#next")),
		further: after(() => press("ArrowRight")),
		back: after(() => click("#previous")),
		zoomed: after(() => click("#zoom-in")),
		last: after(() => enter("#episodes", episodes[episodes.length - 1], "change")),
		whole: after(() => click("#whole")),
		middle: after(() => enter("#slider", `${Number(values("#slider", "max")[0]) / 4}`, "input")),
		routine: after(() => click("#routine")),
		end: after(() => enter("#slider", values("#slider", "max")[0], "input")),
	};
	const result = document.body.appendChild(document.createElement("pre"));

	result.id = "seen";
	result.textContent = JSON.stringify(seen).replace(/[<>&]/g,
		character => `\\u00${character.charCodeAt(0).toString(16)}`);
})();
