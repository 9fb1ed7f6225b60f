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

  for (const button of document.querySelectorAll(".print")) button.onclick = () => print();
  for (const button of document.querySelectorAll(".command button")) {
    button.onclick = () => {
      getSelection().selectAllChildren(button.previousElementSibling);
      if (document.execCommand("copy")) button.textContent = "Copied";
    };
  }
}
