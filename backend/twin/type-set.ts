import { limitError, type Limits } from '../contract/limits';
import { didYouMean } from '../contract/suggest';
import { needsAwsService } from './built-in-types';
import { reportWithin, type FaultCollector, type FaultReporter } from './faults';
import { resolveType, type ResolvedType, type TypeRecord } from './inheritance';

export interface TypePut {
  readonly record: TypeRecord;
  readonly report: FaultReporter;
}

export interface TypeChanges {
  readonly workspaceId: string;
  readonly current: ReadonlyMap<string, ResolvedType>;
  readonly puts: ReadonlyMap<string, TypePut>;
  /** Types of this write whose own faults are reported already. What uses them is not blamed for it. */
  readonly faulty: ReadonlySet<string>;
}

/** The component types of a workspace as they will be after a write. */
export class TypeSet {
  /** Undefined for a type that has a fault. */
  private readonly resolved = new Map<string, ResolvedType | undefined>();
  /** The types that are being resolved, outermost first. */
  private readonly resolving: string[] = [];

  constructor(
    private readonly changes: TypeChanges,
    private readonly faults: FaultCollector,
    private readonly limits: Limits,
  ) {}

  /** Every type without a fault. One that the write leaves as it is keeps its object. */
  all(): Map<string, ResolvedType> {
    const { current, puts } = this.changes;
    const types = [...puts.keys(), ...current.keys()].flatMap((id) => this.resolve(id) ?? []);
    return new Map(types.map((type) => [type.componentTypeId, type]));
  }

  /** The type that a spec refers to. A missing one is reported. */
  find(id: string, report: FaultReporter): ResolvedType | undefined {
    const { workspaceId, current, puts, faulty } = this.changes;
    if (this.resolving.includes(id)) {
      report(`the types form a cycle: ${[...this.resolving.slice(this.resolving.indexOf(id)), id].join(' -> ')}`);
    } else if (puts.has(id) || current.has(id) || faulty.has(id)) {
      return this.resolve(id);
    } else {
      const advice = needsAwsService(id)
        ? '; it needs another AWS service, so define a type with that id in its place'
        : didYouMean(id, this.faults.deserveSuggestions ? [...puts.keys(), ...current.keys()] : []);
      // AWS's importers retry when they see "do not exist in workspace".
      report(`component types ["${id}"] do not exist in workspace ${workspaceId}${advice}`);
    }
    return undefined;
  }

  private resolve(id: string): ResolvedType | undefined {
    if (this.changes.faulty.has(id)) return undefined;
    if (!this.resolved.has(id)) {
      this.resolving.push(id);
      this.resolved.set(id, this.flatten(id));
      this.resolving.pop();
    }
    return this.resolved.get(id);
  }

  private flatten(id: string): ResolvedType | undefined {
    const { current, puts } = this.changes;
    const before = current.get(id);
    if (before && puts.size === 0) return before;
    const put = puts.get(id);
    const record = put?.record ?? before!.record;
    let isSound = true;
    const report: FaultReporter = (...fault) => {
      isSound = false;
      (put?.report ?? this.faults.in(`the existing type "${id}"`))(...fault);
    };
    const tooDeep = (): void => report(limitError(this.limits, 'typeDepth', 'the types nest too deeply').message);
    if (this.resolving.length > this.limits.typeDepth + 1) {
      tooDeep();
      return undefined;
    }

    const { extendsFrom = [], compositeComponentTypes = {} } = record.spec;
    const parents = extendsFrom.flatMap(
      (parent, at) => this.find(parent, reportWithin(report, 'extendsFrom', at)) ?? [],
    );
    const composites = Object.entries(compositeComponentTypes).flatMap(([name, { componentTypeId }]) => {
      const type = this.find(componentTypeId, reportWithin(report, 'compositeComponentTypes', name));
      return type ? [[name, type] as const] : [];
    });
    if (parents.length < extendsFrom.length || composites.length < Object.keys(compositeComponentTypes).length) {
      return undefined;
    }
    const used = [...parents, ...composites.map(([, type]) => type)];
    if (!put && used.every((type) => type === current.get(type.componentTypeId))) return before;

    const type = resolveType(record, parents, new Map(composites), report);
    if (type.depth > this.limits.typeDepth) tooDeep();
    if (type.compositeCount > this.limits.compositeComponents) {
      report(limitError(this.limits, 'compositeComponents', 'the type has too many composite components').message);
    }
    return isSound ? type : undefined;
  }
}
