// Switching between a page's plans. The address keeps the choice, for a reload or a link.

// Within so many pixels a click means a curve's mark, and farther away the strip that it is in.
const MARK_REACH = 8;

function startSwitcher(root, show) {
  const slider = root.querySelector(".chooser input");
  const first = Number(slider ? slider.defaultValue : root.querySelector(".tabs").dataset.first);
  const choices = [...root.querySelectorAll("[data-plan]")].map((article) => article.dataset);
  const hashOf = ({ key }) => `#${encodeURI(key)}`;
  const present = (index) => {
    for (const link of root.querySelectorAll("[data-choose]")) {
      link.setAttribute("aria-current", Number(link.dataset.choose) === index);
    }
    if (slider) {
      slider.value = index;
      slider.setAttribute("aria-valuetext", choices[index].label);
      root.querySelector(".chooser output").textContent = choices[index].label;
    }
    show(index);
  };
  const choose = (index) => {
    present(index);
    try {
      history.replaceState(null, "", hashOf(choices[index]));
    } catch {
      // A page inside a notebook has no address of its own.
    }
  };
  const followAddress = () => {
    const index = choices.findIndex((choice) => hashOf(choice) === location.hash);
    present(index < 0 ? first : index);
  };
  for (const link of root.querySelectorAll("[data-choose]")) {
    link.addEventListener("click", (event) => choose(Number((markAt(event) ?? link).dataset.choose)));
  }
  slider?.addEventListener("input", () => choose(slider.valueAsNumber));
  addEventListener("hashchange", followAddress);
  followAddress();
}

// The point of a curve whose mark is nearest to a click, as close ones overlap.
function markAt({ target, clientX, clientY }) {
  let [least, found] = [MARK_REACH, null];
  for (const mark of target.closest("svg")?.querySelectorAll("circle, .none") ?? []) {
    const { x, y, width, height } = mark.getBoundingClientRect();
    const distance = Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY);
    if (distance < least) [least, found] = [distance, mark.parentNode];
  }
  return found;
}
