/** Small helpers for the page. Text goes in by `textContent` alone, so none of it is ever read as markup. */

export function find<E extends Element = HTMLElement>(selector: string, within: ParentNode = document): E {
  const element = within.querySelector<E>(selector);
  if (element === null) throw new Error(`The page has no ${selector}.`);
  return element;
}

/** A copy of the element in a `<template>`. */
export function instantiate(template: string): HTMLElement {
  return document.importNode(find('*', find<HTMLTemplateElement>(template).content), true);
}

/** Leaves equal text alone, so that a screen reader does not repeat it and a selection survives. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Unlike `disabled`, this keeps the focus on the button. Its handler must check for itself. */
export function setEnabled(button: Element, enabled: boolean): void {
  button.setAttribute('aria-disabled', String(!enabled));
}

/** Clears a canvas, at the screen's resolution, for drawing in CSS pixels. */
export function blank(canvas: HTMLCanvasElement): { pen: CanvasRenderingContext2D; width: number; height: number } {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}
