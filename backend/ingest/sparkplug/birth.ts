import { TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import { remembered } from '../../contract/maps';
import { quoted } from '../../store/catalog/rules';
import { datatypeOf, carriesValue, type Datatype } from './datatypes';
import type { Metric } from './payload';
import { measureNameFor, splitPath, TOP_FOLDER, type MetricPlace } from './series';

export const SESSION_METRIC = 'bdSeq';

/** The protocol's own metrics, which measure nothing. */
const CONTROL = /^(?:bdSeq$|(?:Node|Device) Control\/)/;

/** A name with its folders. A record's dimensions hold 2,048 bytes. */
const LONGEST_PATH_BYTES = 1024;

/** A metric that gets a series and a property. */
export interface StoredMetric extends MetricPlace {
  /** Within its folder. */
  readonly name: string;
  readonly datatype: Datatype;
  readonly unit?: string;
  /** The name of the template whose instance its folder is. */
  readonly template?: string;
}

/** A metric as its birth declared it. */
export interface Declared {
  /** With those of the template instances that it is in. */
  readonly path: string;
  readonly stored?: StoredMetric;
  /** Of a template instance. */
  readonly members?: readonly Declared[];
}

/** Template definitions by name. They come with a node's birth, and serve its devices too. */
export type TemplateDefinitions = ReadonlyMap<string, Metric>;

export function definitionsIn(metrics: readonly Metric[]): TemplateDefinitions {
  return new Map(
    metrics.flatMap((metric) => (metric.name && metric.template?.isDefinition ? [[metric.name, metric]] : [])),
  );
}

interface DefinedMembers {
  readonly models: ReadonlyMap<string | undefined, Metric>;
  readonly parameters: readonly Metric[];
}

/** A definition may have thousands of members, and thousands of instances. */
const knownMembers = new WeakMap<Metric, DefinedMembers>();

function membersOf(definition: Metric): DefinedMembers {
  return remembered(knownMembers, definition, () => {
    const members = definition.template?.members ?? [];
    const models = new Map(members.map((member) => [member.name, member]));
    return { models, parameters: members.filter(({ isParameter }) => isParameter) };
  });
}

/** The outermost template instance that a metric is in. Those within it are flattened. */
interface Instance {
  readonly path: string;
  readonly template?: string;
}

/** All that a birth says of a node's or a device's metrics. */
export class Birth {
  readonly stored: StoredMetric[] = [];
  /** The members of each template that it defines. */
  readonly templates = new Map<string, StoredMetric[]>();
  /** The paths of the metrics whose datatype no series can hold. */
  readonly unstorable: string[] = [];
  /** Its metrics, at every level. */
  count = 0;
  private readonly byPath = new Map<string, Declared>();
  /** Undefined for an alias that several metrics have. */
  private readonly byAlias = new Map<bigint, Declared | undefined>();

  private constructor(
    private readonly definitions: TemplateDefinitions,
    private readonly limits: Limits,
  ) {}

  /**
   * Also gives the metrics with what template instances leave to their definitions. A birth is kept for as long as its
   * node lives, and so does not hold them. Throws if it cannot be taken.
   */
  static of(
    sent: readonly Metric[],
    definitions: TemplateDefinitions,
    limits: Limits,
  ): { readonly birth: Birth; readonly metrics: readonly Metric[] } {
    const birth = new Birth(definitions, limits);
    const metrics = sent.filter(({ template }) => !template?.isDefinition).map((metric) => birth.complete(metric));
    for (const metric of metrics) birth.declare(metric, undefined, undefined);
    for (const [name, definition] of definitionsIn(sent)) {
      const instance = { ...definition, template: { ...definition.template!, ref: name, isDefinition: false } };
      const { birth: example } = Birth.of([instance], definitions, limits);
      birth.templates.set(name, example.stored);
      birth.grow(example.count);
    }
    return { birth, metrics };
  }

  /** The metric that a message means. `parent` is the template instance that it is in. */
  find({ name, alias }: Metric, parent: Declared | undefined): Declared | undefined {
    if (name !== undefined) return this.byPath.get(parent ? `${parent.path}/${name}` : name);
    return alias === undefined ? undefined : this.byAlias.get(alias);
  }

  private grow(count: number): void {
    this.count += count;
    if (this.count > this.limits.sparkplugMetrics) throw tooManyMetrics(this.limits);
  }

  /** `model` is the metric's namesake in the definition of the template that it is in. */
  private complete(metric: Metric, model?: Metric): Metric {
    this.grow(1);
    const own = { ...metric, datatype: metric.datatype ?? model?.datatype, unit: metric.unit ?? model?.unit };
    if (!metric.template)
      return model?.isParameter && !carriesValue(own.values) ? { ...own, values: model.values } : own;

    const definition = this.definitions.get(metric.template.ref ?? '') ?? model ?? metric;
    const { models, parameters } = membersOf(definition);
    const given = new Set(metric.template.members.map(({ name }) => name));
    const defaults = parameters.filter(({ name }) => !given.has(name));
    const members = [...metric.template.members, ...defaults].map((member) =>
      this.complete(member, models.get(member.name)),
    );
    return { ...own, template: { ...metric.template, members } };
  }

  private declare(metric: Metric, parentPath: string | undefined, instance: Instance | undefined): Declared {
    const { name, alias, template } = metric;
    if (name === undefined) {
      const which = alias === undefined ? 'a metric' : `the metric with the alias ${alias}`;
      throw new TwinscopeError('invalid', `${which} has no name, which a birth must give`);
    }
    const path = parentPath === undefined ? name : `${parentPath}/${name}`;
    if (Buffer.byteLength(path) > LONGEST_PATH_BYTES) {
      throw new TwinscopeError('invalid', `the name ${quoted(path)} has more than ${LONGEST_PATH_BYTES} bytes`);
    }
    // A birth may list a metric again, with another of its values.
    let declared = this.byPath.get(path);
    if (!declared) {
      const outermost = instance ?? { path, template: template?.ref };
      declared = template
        ? { path, members: template.members.map((member) => this.declare(member, path, outermost)) }
        : { path, stored: this.store(metric, path, instance) };
      this.byPath.set(path, declared);
    }
    if (alias !== undefined) {
      const isShared = this.byAlias.has(alias) && this.byAlias.get(alias) !== declared;
      this.byAlias.set(alias, isShared ? undefined : declared);
    }
    return declared;
  }

  private store(metric: Metric, path: string, instance: Instance | undefined): StoredMetric | undefined {
    if (metric.isTransient || CONTROL.test(path)) return undefined;
    const datatype = datatypeOf(metric.datatype);
    if (!datatype) return void this.unstorable.push(path);
    const { folder, name } = instance
      ? { folder: TOP_FOLDER + instance.path, name: path.slice(instance.path.length + 1) }
      : splitPath(path);
    const measureName = measureNameFor(name);
    const stored = { folder, name, measureName, datatype, unit: metric.unit, template: instance?.template };
    this.stored.push(stored);
    return stored;
  }
}

export function tooManyMetrics(limits: Limits): TwinscopeError {
  return limitError(limits, 'sparkplugMetrics', 'the birth is refused, since there would be too many metrics');
}
