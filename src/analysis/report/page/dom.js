// Building blocks of the page. Strings become text nodes, never markup: users wrote some of them.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Appends a titled card to the page, with controls beside the title. */
function section(id, title, ...controls) {
  const bar = html("div", { class: "bar" }, html("h2", {}, title), ...controls);
  return document.querySelector("main").appendChild(html("section", { id }, bar));
}

function button(label, onClick) {
  const node = html("button", { type: "button" }, label);
  node.addEventListener("click", onClick);
  return node;
}

/** Buttons of which one is pressed. Each option has a `name`; `chosen` is the pressed one. */
function choice(options, first, onChange) {
  const node = html("div", { class: "choice", role: "group" });
  const press = (option) => {
    node.chosen = option;
    options.forEach((each, i) => node.children[i].setAttribute("aria-pressed", each === option));
  };
  node.append(...options.map((option) => button(option.name, () => (press(option), onChange()))));
  press(first);
  return node;
}

/** A labelled check box, whose state is `control.checked`. */
function toggle(label, checked, onChange) {
  const box = html("input", { type: "checkbox" });
  box.checked = checked;
  box.addEventListener("change", () => onChange());
  return html("label", {}, box, ` ${label}`);
}
