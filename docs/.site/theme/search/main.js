// In place of MkDocs's own search, whose worker and request fail in pages opened from the disk.
const found = document.getElementById("mkdocs-search-results");

function load(address) {
  return new Promise((onload) => {
    document.head.append(Object.assign(document.createElement("script"), { src: address, onload }));
  });
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

async function showResults() {
  const query = new URLSearchParams(location.search).get("q") ?? "";
  document.getElementById("mkdocs-search-query").value = query;
  await Promise.all([load("search/lunr.js"), load("search/sections.js")]);
  const index = lunr(function () {
    this.field("title", { boost: 5 });
    this.field("text");
    sections.forEach((section, id) => {
      // Each page is there whole too, which would list it twice.
      if (section.location.includes("#")) this.add({ ...section, id });
    });
  });
  // Punctuation, as in --dry-run, would be read as lunr's operators.
  const words = query.replace(/[^\p{L}\p{N}_]+/gu, " ").trim();
  const matches = words ? index.search(words).slice(0, 30) : [];
  const articles = matches.map(({ ref }) => {
    const { location: href, title, text } = sections[ref];
    const heading = element("h3", {}, element("a", { href }, title));
    return element("article", {}, heading, element("p", {}, text.slice(0, 220)));
  });
  found.replaceChildren(...(articles.length ? articles : ["Nothing was found."]));
}

if (found) showResults();
