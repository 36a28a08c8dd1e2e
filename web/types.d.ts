// Types that several of the dashboard's modules share. The API's own are written by scripts/check-dashboard-types.

/** What may go into an element. Absent values are left out, and lists are flattened. */
type Child = Node | string | number | false | null | undefined | Child[];
type ElementOf<Selector extends string> = Selector extends `${infer Tag}.${string}` ? ElementOf<Tag>
  : Selector extends keyof HTMLElementTagNameMap ? HTMLElementTagNameMap[Selector] : HTMLElement;
type Attributes<Target = HTMLElement> = Record<string, unknown> & {
  [Name in keyof HTMLElementEventMap as `on${Name}`]?: (event: HTMLElementEventMap[Name] & {target: Target}) => unknown;
};
type IconName = keyof typeof import('./lib/icons.js').PATHS;
type Tone = 'good' | 'info' | 'wait' | 'off' | 'warning' | 'bad';
/** An option of a list: its value, or its value and its label. */
type Choice = string | (string | number)[];
/** A form's text fields by name. */
type Values = Record<string, string>;
/** In a dialog, it may give a function to run once the dialog has closed. */
type Submit = (values: Values, form: HTMLFormElement) => Promise<void | (() => unknown)>;

type QueryValue = string | number | boolean | null | undefined;
type Query = Record<string, QueryValue | QueryValue[]>;
type Page = (query: Values, signal: AbortSignal) => Promise<Child>;
type Catalogue = Api.Answer<'GET drivers'>;
type Settings = Record<string, string | undefined>;

/** `id` is the impact's. */
type Verdict = Pick<Api.Event, 'id' | 'verdict' | 'note'>;

/** In microseconds, unless it is the range of a plot's axis. */
type Span = {from: number, to: number};
/** A place on the x axis, then a value for each channel. */
type Row = [number, ...(number | null)[]];
type Tick = [value: number, text: string];
type Band = Span & {text?: string, lost?: number | null};
type Mark = {at: number, text: string, strong?: boolean, event?: Api.Event};

interface Picture {
  span: Span;
  rows: Row[];
  channels: string[];
  /** The indexes of the channels that are not drawn. */
  hidden: Set<number>;
  gaps: Band[];
  labels: Band[];
  marks: Mark[];
  /** Draws bars of this width in place of lines. */
  barWidth?: number;
  /** The rows are extremes that stand for many samples. */
  thinned?: boolean;
  /** Leaves out the x axis. */
  bare?: boolean;
  /** Without it, x is time. */
  xUnit?: string;
}

type Box = Record<'left' | 'top' | 'right' | 'bottom' | 'width' | 'height' | 'outerWidth' | 'outerHeight', number>;
type Palette = Record<'grid' | 'muted' | 'hatch' | 'band' | 'surface' | 'accent' | 'impact' | 'font', string> &
  {series: string[]};
/** What a plot's layers draw with. `x` and `y` turn values into pixels. */
type Surface = {
  pen: CanvasRenderingContext2D, box: Box, colours: Palette, x(value: number): number, y(value: number): number,
};

/** A stored stream, one that is derived from its `source`, or a rate that exists only as events. */
type LaneStream = Pick<Api.Stream, 'device' | 'stream' | 'from_us' | 'to_us' | 'rate_hz' | 'derived'> &
  {source?: LaneStream, ofEvents?: boolean};

/** The part of the stored data that is looked at. `route` is its query in the page's address. */
interface Scope {
  route: {device?: string | null, recording?: string};
  extent: Span;
  view: Span;
  streams: Api.Stream[];
  recording?: Api.Recording;
}

/** When a clip's frames and its sound start, in its container's seconds. */
type Timing = {times: number[], soundStart: number, captureFps?: number};

/** A video's frames on its own clock (seconds) and the gateway's (microseconds). */
interface Frames {
  last: number;
  startOf(frame: number): number;
  chapterOf(frame: number): number;
  chapter(index: number): {first: number, end: number};
  usOf(frame: number): number;
  atUs(us: number): number;
}
