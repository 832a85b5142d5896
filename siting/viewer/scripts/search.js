// Finding an open site by its number, name or village, and a village of the page's tables.

// Letters that Unicode does not take apart into a plain one and an accent.
const PLAIN_LETTERS = { ł: "l", ø: "o", ß: "ss", đ: "d", ð: "d", ı: "i", æ: "ae", œ: "oe", þ: "th", ħ: "h", ŧ: "t", ς: "σ" };
const SITE_NUMBER = /^(?:no\.?|nr\.?|number|n[°º]|#)\s*(\d+)(.*)$/;
// As in "2.4 km SW of Iconi", the name of a site that has no other.
const DISTANCE = /[\d.]+ km [NESW]{1,2} of /g;

// Without case, accents or apostrophes, so that "lodz" finds "Łódź".
function plain(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(/[\p{M}'’ʼʻ]/gu, "");
  return bare.replace(/./gu, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

function isCalled(label, text) {
  const name = plain(label.replace(DISTANCE, ""));
  const words = text.match(/\d+|[^\d\s\p{P}]+/gu) ?? [];
  // Digits match whole numbers only: "post 1" is not "Post 12".
  const numbers = name.match(/\d+(?:\.\d+)?/g) ?? [];
  return words.every((word) => (/\d/.test(word) ? numbers.includes(word) : name.includes(word)));
}

// The sites that match, the one with that number first. "No. 4 Iconi" must match in both.
function matching(sites, query) {
  const text = plain(query.replace(DISTANCE, "")).trim();
  const [, only, name = text] = text.match(SITE_NUMBER) ?? [];
  const numbered = sites.filter(({ dataset }) => Number(dataset.number) === Number(only ?? text));
  const isNamed = ({ dataset }) => isCalled(dataset.name, name);
  return only ? numbered.filter(isNamed) : [...new Set([...numbered, ...sites.filter(isNamed)])];
}

// Gives the function that searches the plan in view again.
function startSearch(root) {
  const [field, status] = [root.querySelector(".search input"), root.querySelector(".found")];
  const search = () => {
    const sites = [...root.querySelectorAll("article:not([hidden]) [data-number]")];
    const found = matching(sites, field.value);
    const villages = found.length ? [] : [...root.querySelectorAll("article:not([hidden]) [data-client]")];
    const village = villages.find(({ textContent }) => isCalled(textContent, plain(field.value)));
    const kept = new Set(village ? sites : found);
    for (const site of sites) site.closest("tr, li").hidden = !kept.has(site);
    status.replaceChildren();
    if (!field.value.trim()) return null;
    if (village) {
      status.append("No site has that name. Enter shows ", village.querySelector("bdi").cloneNode(true), " and its nearest site.");
      return village;
    }
    status.append(`${found.length} of ${sites.length} sites match.`);
    const [first] = found;
    if (first) status.append(` Enter shows No. ${first.dataset.number}: `, first.querySelector("bdi").cloneNode(true), ".");
    return first;
  };
  field.addEventListener("input", search);
  field.addEventListener("keydown", ({ key }) => {
    const first = key === "Enter" && search();
    if (!first) return;
    // A click on the chosen site would let it go.
    if (first.ariaPressed === "true") first.click();
    first.click();
  });
  return search;
}
