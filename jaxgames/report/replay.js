for (const figure of document.querySelectorAll(".replay")) {
  const { frames, sprites } = JSON.parse(figure.querySelector("script").textContent);
  const slider = figure.querySelector("input");
  const watch = figure.querySelector(".watch");
  let timer = null;

  const show = (step) => {
    slider.value = step; // the slider keeps it in range
    const [caption, shown] = frames[slider.value];
    figure.querySelector(".sprites").innerHTML = shown.map((i) => sprites[i]).join("");
    figure.querySelector("figcaption span").textContent = caption;
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    watch.textContent = "Watch";
  };

  watch.onclick = () => {
    if (timer) return pause();
    if (slider.value === slider.max) show(0);
    watch.textContent = "Pause";
    timer = setInterval(() => {
      show(slider.valueAsNumber + 1);
      if (slider.value === slider.max) pause();
    }, 550);
  };
  slider.oninput = () => {
    pause();
    show(slider.valueAsNumber);
  };
  for (const button of figure.querySelectorAll("[data-step]")) {
    button.onclick = () => {
      pause();
      show(slider.valueAsNumber + Number(button.dataset.step));
    };
  }
  addEventListener("hashchange", pause);
  addEventListener("beforeprint", () => {
    pause();
    show(0); // a printed page is for playing from
  });
  show(0);
}
