import { remembered } from '../../../contract/maps';
import { componentTypeIdFor } from '../../../twin/names';
import type { TypeSpec } from '../../../twin/specs';
import type { StoredWorkspace } from '../../../twin/workspace';
import type { Triples } from './turtle';
import { brickNameOf, isBlankNode, isStandardTerm, localNameOf } from './vocabulary';

const SUBCLASS_OF = 'http://www.w3.org/2000/01/rdf-schema#subClassOf';
const EQUIVALENT_CLASS = 'http://www.w3.org/2002/07/owl#equivalentClass';

/** Brick's classes of what a building has descend from these, which say nothing. */
const ROOTS: readonly string[] = ['Class', 'Entity'];

/** Versions of Brick differ in their namespaces, so a class is known by its local name. */
export const classIdOf = (iri: string): string => componentTypeIdFor(localNameOf(iri));

/** The subclasses and aliases that the imported files state. */
export class Classes {
  private readonly parents = new Map<string, Set<string>>();
  /** Classes that mean the same share one list. */
  private readonly aliases = new Map<string, string[]>();
  /** The name under which each list of aliases is a component's type. */
  private readonly chosen = new Map<readonly string[], string>();

  constructor({ subjects }: Triples) {
    for (const [subject, statements] of subjects) {
      if (isBlankNode(subject) || isStandardTerm(subject)) continue;
      for (const [predicate, objects] of statements) {
        const isAlias = predicate === EQUIVALENT_CLASS || brickNameOf(predicate) === 'aliasOf';
        if (!isAlias && predicate !== SUBCLASS_OF) continue;
        const others = [...objects.values()].filter(
          ({ termType, value }) => termType === 'NamedNode' && !isStandardTerm(value),
        );
        for (const { value } of others) {
          if (isAlias) this.equate(classIdOf(subject), classIdOf(value));
          else remembered(this.parents, classIdOf(subject), () => new Set()).add(classIdOf(value));
        }
      }
    }
  }

  /** Whether the files say where a class belongs. */
  isPlaced(classId: string): boolean {
    return this.parents.has(classId) || this.aliasesOf(classId).length > 1 || ROOTS.includes(classId);
  }

  /**
   * The type for a thing of a class. Types cannot extend each other in a circle, so the first of some aliases that is
   * asked for stands for all, and extends the others.
   */
  typeIdFor(classId: string): string {
    return remembered(this.chosen, this.aliasesOf(classId), () => classId);
  }

  /** The types that were asked for, with their ancestors. One that the files do not place stays as the workspace has it. */
  types({ componentTypes }: StoredWorkspace): TypeSpec[] {
    const specs: TypeSpec[] = [];
    // The loop also visits the ancestors that it asks for.
    for (const [aliases, chosen] of this.chosen) {
      const stated = aliases.flatMap((alias) => [...(this.parents.get(alias) ?? [])]);
      const ancestors = stated.filter((parent) => !aliases.includes(parent) && !ROOTS.includes(parent));
      const parents = [...new Set(ancestors.sort().map((parent) => this.typeIdFor(parent)))];
      for (const componentTypeId of aliases) {
        const before = componentTypes.get(componentTypeId)?.record.spec;
        if (before && !this.isPlaced(componentTypeId)) continue;
        const others = componentTypeId === chosen ? aliases.filter((alias) => alias !== chosen).sort() : [];
        const extendsFrom = [...others, ...parents];
        specs.push({ ...before, componentTypeId, extendsFrom: extendsFrom.length > 0 ? extendsFrom : undefined });
      }
    }
    return specs;
  }

  private aliasesOf(classId: string): string[] {
    return remembered(this.aliases, classId, () => [classId]);
  }

  private equate(one: string, other: string): void {
    const [joined, moved] = [this.aliasesOf(one), this.aliasesOf(other)].sort((a, b) => b.length - a.length);
    if (joined === moved) return;
    for (const alias of moved!) {
      joined!.push(alias);
      this.aliases.set(alias, joined!);
    }
  }
}
