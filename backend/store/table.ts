import { Compactor } from './segments/compactor';
import { TableState } from './table-state';
import { Writer } from './write/writer';

/** A table, with the two workers that change its state. */
export class StoredTable extends TableState {
  readonly compactor = new Compactor(this);
  readonly writer = new Writer(this, this.compactor);
}
