import { remembered } from '../../contract/maps';
import type { TelemetryRecord } from '../../store/record';
import { Asset } from './asset';
import { definitionsIn, SESSION_METRIC, type TemplateDefinitions } from './birth';
import type { BrokerLink } from './link';
import type { NodePayload } from './payload';
import { Sequence } from './sequence';
import { bigintOf } from './wire';

/** What a node finds out by waiting. */
export interface NodeListener {
  onLostMessages(node: EdgeNode): void;
  onGaps(node: EdgeNode, gaps: TelemetryRecord[]): void;
}

function sessionOf({ metrics }: NodePayload): bigint | undefined {
  const { int, long = int } = metrics.find(({ name }) => name === SESSION_METRIC)?.values ?? {};
  return long && bigintOf(long);
}

/** An edge node's session, which its devices share. */
export class EdgeNode {
  /** The way by which it was last born. Absent while it is dead. */
  link?: BrokerLink;
  definitions: TemplateDefinitions = new Map();
  readonly sequence: Sequence;
  /** Itself and its devices. */
  readonly assets = new Map<string, Asset>();
  /** The `bdSeq` of its birth. */
  private session?: bigint;
  private deviceTimer?: NodeJS.Timeout;

  constructor(
    readonly nodeId: string,
    private readonly reorderTimeoutMs: number,
    private readonly listener: NodeListener,
  ) {
    this.sequence = new Sequence(reorderTimeoutMs, () => listener.onLostMessages(this));
  }

  asset(assetId: string): Asset {
    return remembered(this.assets, assetId, () => new Asset(assetId));
  }

  /**
   * Takes an NBIRTH, which voids the devices' births too. Theirs follow at once, so their series go on unbroken. One that
   * is not born again has been gone since then.
   */
  begin(payload: NodePayload, sentAt: bigint): void {
    this.session = sessionOf(payload);
    this.definitions = definitionsIn(payload.metrics);
    this.sequence.restart(payload.seq);
    for (const asset of this.assets.values()) asset.birth = undefined;
    clearTimeout(this.deviceTimer);
    this.deviceTimer = setTimeout(() => {
      const unborn = [...this.assets.values()].filter(({ birth }) => !birth);
      this.listener.onGaps(
        this,
        unborn.flatMap((asset) => asset.die(sentAt)),
      );
    }, this.reorderTimeoutMs).unref();
  }

  /** A broker may send the will of an old connection after the birth on a new one. */
  isEndedBy(death: NodePayload): boolean {
    const session = sessionOf(death);
    return session === undefined || this.session === undefined || session === this.session;
  }

  /** Gives the gaps of all its series and of its devices'. */
  die(time: bigint): TelemetryRecord[] {
    this.link = undefined;
    this.session = undefined;
    this.sequence.restart();
    clearTimeout(this.deviceTimer);
    return [...this.assets.values()].flatMap((asset) => asset.die(time));
  }
}
