{
  const games = [...document.querySelectorAll(".game")];
  const open = (scrolls) => {
    const chosen = games.find((game) => `#${game.id}` === location.hash) ?? document.querySelector(".game.open");
    for (const game of games) game.classList.toggle("open", game === chosen);
    for (const link of document.querySelectorAll(".overview a")) link.ariaCurrent = link.hash === `#${chosen.id}`;
    if (scrolls) chosen.scrollIntoView();
  };
  addEventListener("hashchange", () => open(true));
  open(Boolean(location.hash));

  for (const table of document.querySelectorAll(".choices")) {
    const heads = [...table.tHead.rows[0].cells];
    heads.forEach((head, column) => {
      head.querySelector("button").onclick = () => {
        const sign = head.ariaSort === "descending" ? 1 : -1;
        for (const other of heads) other.ariaSort = null;
        head.ariaSort = sign > 0 ? "ascending" : "descending";
        const key = (row) => (row.cells[column].dataset.value ? sign * row.cells[column].dataset.value : Number.MAX_VALUE);
        table.tBodies[0].append(...[...table.tBodies[0].rows].sort((a, b) => key(a) - key(b)));
      };
    });
  }

  for (const button of document.querySelectorAll(".print")) button.onclick = () => print();
  for (const button of document.querySelectorAll(".command button")) {
    button.onclick = () => {
      getSelection().selectAllChildren(button.previousElementSibling);
      if (document.execCommand("copy")) button.textContent = "Copied";
    };
  }
}
