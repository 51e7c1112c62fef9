import type { Cell } from './text.js';

/** A column is left out where it would say nothing. */
export type Column<Row> = [title: string, cell: (row: Row) => Cell, shown?: boolean];

export function tableOf<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
): [header: string[], rows: Cell[][]] {
  const shown = columns.filter(([, , wanted = true]) => wanted);
  return [shown.map(([title]) => title), rows.map((row) => shown.map(([, cell]) => cell(row)))];
}
