// Line icons on a grid of 24. Each stands beside words, so screen readers skip it.

const RING = 'M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0';
const LENS = 'M4 11a7 7 0 1 0 14 0a7 7 0 1 0-14 0M16 16l5 5';
export const PATHS = {
  live: 'M2 12h5l3-8 4 16 3-8h5',
  devices: 'M7 7h10v10H7zM10 3v4M14 3v4M10 17v4M14 17v4M3 10h4M3 14h4M17 10h4M17 14h4',
  wearers: 'M5 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M2 20a7 5 0 0 1 14 0M16 4.5a4 4 0 0 1 0 7M18.5 15.5a6 5 0 0 1 3.5 4.5',
  review: 'M4 4v16h16M8 15l4-6 3 3 5-6',
  video: 'M3 6h13v12H3zM16 10l5-3v10l-5-3',
  import: 'M12 15V4M7 9l5-5 5 5M4 15v5h16v-5',
  download: 'M12 4v11M7 10l5 5 5-5M4 15v5h16v-5',
  good: `${RING}M8 12l3 3 5-6`,
  info: `${RING}M12 11v5M12 8v.1`,
  wait: `${RING}M12 7v5l3 2`,
  off: `${RING}M8 12h8`,
  warning: 'M12 4l10 16H2zM12 10v4M12 17v.1',
  impact: 'M13 2L4 14h7l-1 8 10-13h-7z',
  heart: 'M12 20S3 15 3 9a4.6 4.6 0 0 1 9-1.5A4.6 4.6 0 0 1 21 9c0 6-9 11-9 11z',
  record: 'M6 12a6 6 0 1 0 12 0a6 6 0 1 0-12 0',
  stop: 'M7 7h10v10H7z',
  play: 'M8 5l11 7-11 7z',
  pause: 'M8 5v14M16 5v14',
  left: 'M15 5l-7 7 7 7',
  right: 'M9 5l7 7-7 7',
  zoomIn: `${LENS}M8 11h6M11 8v6`,
  zoomOut: `${LENS}M8 11h6`,
  whole: 'M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5',
  plus: 'M12 5v14M5 12h14',
  close: 'M6 6l12 12M18 6L6 18',
  edit: 'M4 20l1-5L16 4l4 4L9 19zM14 6l4 4',
  label: 'M3 4h9l9 9-8 8-10-9zM8 8v.1',
  theme: `${RING}M12 3v18M12 8l4-4M12 13l7-7M12 18l9-8`,
  lock: 'M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3',
};

/** @type {(name: IconName) => SVGElement} */
export function icon(name) {
  const space = 'http://www.w3.org/2000/svg';
  const svg = document.createElementNS(space, 'svg');
  svg.setAttribute('viewBox', '0 0 24 24');
  svg.setAttribute('aria-hidden', 'true');
  svg.classList.add('icon', `icon-${name}`);
  svg.appendChild(document.createElementNS(space, 'path')).setAttribute('d', PATHS[name]);
  return svg;
}
