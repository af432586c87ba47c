// List the serious faults that axe-core finds, by the rules named or by all of them.
// A chapter has some 25,000 elements, most of them glyphs of formulas and tokens of code, and axe
// would take seconds to find them all alike. The page itself is never changed.
async (names) => {
  const SERIOUS = ["serious", "critical"];
  const SAMPLE = 2; // Of each look, in case axe cannot judge the first.
  const HAS_MEANING = "a, img, [href], [id], [role], [tabindex], [aria-label], [style*=color]";

  // All that is painted behind an element or done to it, from the root down.
  const grounds = new Map([[null, ""]]);
  function ground(element) {
    if (!grounds.has(element)) {
      const { backgroundColor, backgroundImage, opacity, filter, position } = getComputedStyle(element);
      const own = `${backgroundColor} ${backgroundImage} ${opacity} ${filter} ${position}/`;
      const changesNothing = own === "rgba(0, 0, 0, 0) none 1 none static/";
      grounds.set(element, ground(element.parentElement) + (changesNothing ? "" : own));
    }
    return grounds.get(element);
  }
  // Make a test that passes the first few elements of each look, among those that `counts`.
  function sampler(counts = () => true) {
    const taken = new Map();
    return (element, ...rest) => {
      const { color, fontSize, fontWeight, textShadow, visibility } = getComputedStyle(element);
      const isWords = /\w\w/.test(element.textContent); // Axe does not judge signs or lone letters.
      const look = [element.tagName, ground(element), color, fontSize, fontWeight, textShadow];
      const key = `${look} ${isWords} ${visibility} ${element.checkVisibility()}`;
      const count = taken.get(key) ?? 0;
      return count < SAMPLE && counts(element, ...rest) && Boolean(taken.set(key, count + 1));
    };
  }

  const skipped = new Set();
  const isNewToken = sampler();
  for (const token of document.querySelectorAll(".highlight pre > span")) {
    const plain = !token.firstElementChild && !token.matches(HAS_MEANING);
    if (plain && !isNewToken(token)) skipped.add(token);
  }
  document.querySelectorAll("mjx-container").forEach((formula, index) => {
    const matters = formula.closest("a, button, label, summary") || formula.querySelector(HAS_MEANING);
    if (index >= SAMPLE && !matters) for (const part of formula.children) skipped.add(part);
  });

  // These are the two ways in which axe walks a page. Should it find another, it is only slower.
  const parents = new Set([...skipped].map((element) => element.parentElement));
  for (const parent of parents) {
    const value = Array.prototype.filter.call(parent.childNodes, (node) => !skipped.has(node));
    Object.defineProperty(parent, "childNodes", { configurable: true, value });
  }
  document.createTreeWalker = (root, kinds) =>
    Document.prototype.createTreeWalker.call(document, root, kinds, (node) =>
      skipped.has(node) ? NodeFilter.FILTER_REJECT : NodeFilter.FILTER_ACCEPT);

  const rules = Object.fromEntries(axe._audit.rules.map((rule) => [rule.id, rule]));
  const hasText = rules["color-contrast"].matches;
  rules["color-contrast"].matches = sampler(hasText);
  const minor = Object.values(rules).filter(({ impact }) => impact && !SERIOUS.includes(impact));
  const allButMinor = { rules: Object.fromEntries(minor.map(({ id }) => [id, { enabled: false }])) };
  try {
    const options = { resultTypes: ["violations"], preload: false, selectors: false };
    const { violations } = await axe.run(document, { ...options, ...(names ? { runOnly: names } : allButMinor) });
    return violations
      .filter(({ impact }) => SERIOUS.includes(impact))
      .flatMap(({ id, nodes }) => nodes.map((x) => `${id}: ${x.html} ${x.failureSummary}`));
  } finally {
    rules["color-contrast"].matches = hasText;
    for (const parent of parents) delete parent.childNodes;
    delete document.createTreeWalker;
  }
}
