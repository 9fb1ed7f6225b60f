{
  const section = document.querySelector(".pages");
  const { tile, tiles, items } = JSON.parse(section.querySelector("script").textContent);
  const [list, place, filter] = ["ol", "output", "input"].map((name) => section.querySelector(name));
  const perPage = 12;
  let page = 0;

  const picture = (text, kind) => {
    const rows = text.split("/");
    const cells = rows.flatMap((row, y) =>
      [...row].map((mark, x) => {
        const looks = tiles[kind][mark]; // several make a chequered board
        const look = looks[(rows.length - 1 - y + x) % looks.length];
        return `<g transform="translate(${x * tile} ${y * tile})">${look}</g>`;
      }),
    );
    return `<svg viewBox="0 0 ${rows[0].length * tile} ${rows.length * tile}">${cells.join("")}</svg>`;
  };
  const card = ([name, caption, grids]) => {
    const item = document.createElement("li");
    item.innerHTML = `<div>${grids.map(picture).join("")}</div><b></b> <small></small>`;
    item.querySelector("b").textContent = name;
    item.querySelector("small").textContent = caption;
    return item;
  };
  const show = () => {
    const words = filter.value.toLowerCase().split(",").map((word) => word.trim());
    const found = items.filter(([name, caption]) =>
      words.every((word) => `${name} ${caption}`.toLowerCase().includes(word)),
    );
    const pages = Math.max(1, Math.ceil(found.length / perPage));
    page = (page + pages) % pages;
    list.replaceChildren(...found.slice(page * perPage, (page + 1) * perPage).map(card));
    place.textContent = `${found.length.toLocaleString("en")} games, page ${page + 1} of ${pages}`;
  };

  for (const button of section.querySelectorAll("[data-step]")) {
    button.onclick = () => {
      page += Number(button.dataset.step);
      show();
    };
  }
  filter.oninput = () => {
    page = 0;
    show();
  };
  show();
}
