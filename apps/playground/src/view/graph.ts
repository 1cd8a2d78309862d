/** Draws the shape of terms as SVG. */
import { Graph, layout, type Point } from '@dagrejs/dagre';
import type { Shape, Vertex } from '../terms/shape.js';

const CHARACTER_WIDTH = 8;
const BOX_HEIGHT = 26;
const MAX_LABEL = 18;

function add(parent: Element, tag: string, attributes: Record<string, string | number>, text?: string): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function shorten(label: string): string {
  const characters = [...label];
  return characters.length > MAX_LABEL ? `${characters.slice(0, MAX_LABEL - 1).join('')}…` : label;
}

/** A character beyond the alphabets is about twice as wide. */
function widthOf(label: string): number {
  return [...label].reduce((sum, character) => sum + (character > '\u2e7f' ? 2 : 1) * CHARACTER_WIDTH, 0);
}

/** A curve from the first point to the last, which the points between them bend. */
function curve([first, ...rest]: readonly Point[]): string {
  const bends = rest.slice(0, -1).map(({ x, y }, i) => {
    const next = rest[i + 1];
    return i === rest.length - 2
      ? `Q${x} ${y} ${next.x} ${next.y}`
      : `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return `M${first.x} ${first.y}${bends.join('')}`;
}

/** One arrow stands for all the edges from a vertex to the same target. */
function arrowsOf({ edges }: Vertex): Map<string, string> {
  const arrows = new Map<string, string>();
  for (const { to, label } of edges) arrows.set(to, arrows.has(to) ? `${arrows.get(to)}, ${label}` : label);
  return arrows;
}

export class GraphView {
  private readonly drawing: SVGElement;

  constructor(private readonly svg: SVGElement) {
    this.drawing = add(svg, 'g', {});
  }

  draw(shape: Shape): void {
    const graph = new Graph().setGraph({ rankdir: 'LR', nodesep: 14, edgesep: 8, ranksep: 40, marginx: 8, marginy: 8 });
    const references = new Map<string, number>();
    for (const vertex of shape.values()) {
      graph.setNode(vertex.id, { width: widthOf(shorten(vertex.label)) + 20, height: BOX_HEIGHT });
      for (const { to } of vertex.edges) references.set(to, (references.get(to) ?? 0) + 1);
      for (const [to, label] of arrowsOf(vertex)) {
        const text = shorten(label);
        graph.setEdge(vertex.id, to, { text, width: widthOf(text), height: 14, labelpos: 'c' });
      }
    }
    if (shape.size > 0) layout(graph);
    const { width = 0, height = 0 } = graph.graph();
    this.svg.setAttribute('width', String(width));
    this.svg.setAttribute('height', String(height));
    this.drawing.replaceChildren();
    for (const edge of graph.edges()) {
      const { points, text, x = 0, y = 0, width = 0 } = graph.edge(edge);
      const group = add(this.drawing, 'g', { class: 'edge', 'data-id': edge.v });
      add(group, 'path', { d: curve(points), 'marker-end': 'url(#arrow)' });
      if (text === '') continue;
      add(group, 'rect', { x: x - width / 2 - 2, y: y - 7, width: width + 4, height: 14 });
      add(group, 'text', { x, y }, text);
    }
    for (const { id, kind, label } of shape.values()) {
      const { x, y, width, height } = graph.node(id);
      const shared = kind === 'term' && (references.get(id) ?? 0) > 1;
      const group = add(this.drawing, 'g', { class: `vertex ${kind}${shared ? ' shared' : ''}`, 'data-id': id });
      add(group, 'title', {}, label);
      add(group, 'rect', { x: x - width / 2, y: y - height / 2, width, height, rx: kind === 'term' ? 13 : 3 });
      add(group, 'text', { x, y }, shorten(label));
    }
  }

  /** Fades out all that is not in `shape`, and resolves when it has gone or has been drawn over. */
  async fadeTo(shape: Shape): Promise<void> {
    for (const group of this.drawing.children) {
      if (!shape.has(group.getAttribute('data-id') as string)) group.classList.add('going');
    }
    await Promise.allSettled(this.drawing.getAnimations({ subtree: true }).map(({ finished }) => finished));
  }
}
