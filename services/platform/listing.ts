import { Refusal } from '@/core/errors';
import { isUuid, storableText } from '@/core/values/text';

export const DEFAULT_PAGE = 50;
export const MAX_PAGE = 500;
const MAX_SEARCH = 256;

export type Where = Record<string, unknown>;

export interface ListArguments {
  first?: number | null;
  after?: string | null;
  last?: number | null;
  before?: string | null;
  search?: string | null;
}

export interface Page<Node> {
  edges: { cursor: string; node: Node }[];
  pageInfo: { hasNextPage: boolean; hasPreviousPage: boolean; startCursor: string | null; endCursor: string | null };
  /** A query of its own, so it runs only when asked for. */
  count(): Promise<number>;
}

export interface OrderColumn {
  name: string;
  type: 'text' | 'time' | 'uuid' | 'bigint' | 'number';
  nullable?: boolean;
}

export const BY_ID: OrderColumn = { name: 'id', type: 'uuid' };

export const EVENT_ORDER: OrderColumn[] = [
  { name: 'at', type: 'time' },
  { name: 'agentId', type: 'uuid' },
  { name: 'sequence', type: 'bigint' },
];

type OrderBy = Record<string, 'asc' | 'desc'>[];

export interface ListSource<Row> {
  /** Together these must be unique. */
  order: OrderColumn[];
  descending?: boolean;
  /** In place of the usual limit, for an export. */
  maxPage?: number;
  where: Where[];
  find(query: { where: Where; orderBy: OrderBy; take: number }): Promise<Row[]>;
  count(query: { where: Where }): Promise<number>;
}

function pattern(text: string): string {
  if (text.length > MAX_SEARCH) throw new Refusal('BAD_REQUEST', `Search for at most ${MAX_SEARCH} characters.`);
  // Prisma passes LIKE's wildcards through.
  return storableText(text).replace(/[\\%_]/g, '\\$&');
}

/** Matches rows in which a column is the text, ignoring case. */
export function sameTextWhere(column: string, text: string | null | undefined): Where {
  return text?.trim() ? { [column]: { equals: pattern(text.trim()), mode: 'insensitive' } } : {};
}

/** Matches rows in which any of the columns holds the text, ignoring case. */
export function searchWhere(columns: string[], search: string | null | undefined, also: Where[] = []): Where {
  const text = search?.trim();
  if (!text) return {};
  const contains = pattern(text);
  return { OR: [...columns.map((column) => ({ [column]: { contains, mode: 'insensitive' } })), ...also] };
}

function encodeCursor(order: OrderColumn[], row: object): string {
  const values = order.map(({ name }) => {
    const value = (row as Record<string, unknown>)[name];
    return [name, typeof value === 'bigint' || typeof value === 'number' ? `${value}` : value];
  });
  return Buffer.from(JSON.stringify(Object.fromEntries(values))).toString('base64url');
}

const READERS: Record<OrderColumn['type'], (text: string) => unknown> = {
  text: storableText,
  time: (text) => (/^\d{4}-/.test(text) && !Number.isNaN(Date.parse(text)) ? new Date(text) : undefined),
  uuid: (text) => (isUuid(text) ? text : undefined),
  number: (text) => (Number.isFinite(Number(text)) ? Number(text) : undefined),
  bigint: (text) => (/^\d{1,18}$/.test(text) ? BigInt(text) : undefined),
};

function decodeCursor(order: OrderColumn[], cursor: string): unknown[] {
  let given: Record<string, unknown> | null = null;
  try {
    given = JSON.parse(Buffer.from(cursor, 'base64url').toString());
  } catch {
    // Refused below, like any other cursor without the values.
  }
  return order.map(({ name, type, nullable }) => {
    const text = given?.[name];
    const value = typeof text === 'string' ? READERS[type](text) : nullable && text === null ? null : undefined;
    if (value === undefined) throw new Refusal('BAD_REQUEST', 'This cursor is not from this list in this order.');
    return value;
  });
}

/** Rows on one side of a cursor. As in Postgres's own order, null is the largest value. */
function beyond([column, ...rest]: OrderColumn[], [value, ...others]: unknown[], side: 'gt' | 'lt'): Where {
  if (!column) return { OR: [] };
  const { name } = column;
  const ties = rest.length > 0 ? [{ AND: [{ [name]: value }, beyond(rest, others, side)] }] : [];
  if (value === null) return { OR: side === 'lt' ? [{ [name]: { not: null } }, ...ties] : ties };
  const strictly = { [name]: { [side]: value } };
  if (column.nullable && side === 'gt') return { OR: [strictly, { [name]: null }, ...ties] };
  // The first condition is implied by the second, but it is the one that an index can use.
  return { [name]: { [`${side}e`]: value }, OR: [strictly, ...ties] };
}

function pageSize({ first, last }: ListArguments, most = MAX_PAGE): number {
  if (first != null && last != null) throw new Refusal('BAD_REQUEST', 'Give first or last, not both.');
  const size = first ?? last ?? DEFAULT_PAGE;
  if (size < 0 || size > most) throw new Refusal('BAD_REQUEST', `Ask for 0 to ${most} items at a time.`);
  return size;
}

/** One page of a Relay connection, by key and not by offset, so that any page is as fast as the first. */
export async function listPage<Row extends object, Node>(
  source: ListSource<Row>,
  args: ListArguments,
  present: (row: Row) => Node,
): Promise<Page<Node>> {
  const { order, descending = false } = source;
  const size = pageSize(args, source.maxPage);
  const backward = args.last != null;
  const bounds: Where[] = [];
  if (args.after) bounds.push(beyond(order, decodeCursor(order, args.after), descending ? 'lt' : 'gt'));
  if (args.before) bounds.push(beyond(order, decodeCursor(order, args.before), descending ? 'gt' : 'lt'));
  const orderBy: OrderBy = order.map(({ name }) => ({ [name]: descending !== backward ? 'desc' : 'asc' }));

  const found =
    size === 0 ? [] : await source.find({ where: { AND: [...source.where, ...bounds] }, orderBy, take: size + 1 });
  const rows = found.slice(0, size);
  if (backward) rows.reverse();
  const edges = rows.map((row) => ({ cursor: encodeCursor(order, row), node: present(row) }));
  const more = found.length > size;
  return {
    edges,
    pageInfo: {
      hasNextPage: backward ? Boolean(args.before) : more,
      hasPreviousPage: backward ? more : Boolean(args.after),
      startCursor: edges[0]?.cursor ?? null,
      endCursor: edges.at(-1)?.cursor ?? null,
    },
    count: () => source.count({ where: { AND: source.where } }),
  };
}

export interface Sort {
  field: string;
  descending?: boolean | null;
  /** Numbers in a name count by their value. */
  natural?: boolean | null;
}

/** The order for a sort field of the API. Names that end in At are times, which may be empty. */
export function orderFor(
  sort: Sort | null | undefined,
  fallback: string,
): Pick<ListSource<never>, 'order' | 'descending'> {
  const name = sort?.field ?? fallback;
  const column: OrderColumn = name.endsWith('At')
    ? { name, type: 'time', nullable: name.startsWith('last') }
    : { name, type: 'text' };
  return { order: [column, BY_ID], descending: sort?.descending ?? false };
}

/** Matches rows that have every value of a filter. A null filters nothing. */
export function exactly(filter: object | null | undefined): Where {
  const conditions = Object.entries(filter ?? {}).flatMap(([name, value]): Where[] => {
    if (value === null || value === undefined) return [];
    if (typeof value !== 'string') return [{ [name]: value }];
    if (name.endsWith('Id') && !isUuid(value)) throw new Refusal('BAD_REQUEST', `The filter ${name} is not an id.`);
    return [{ [name]: storableText(value) }];
  });
  return { AND: conditions };
}
