import type { TypeSpec } from '../../../twin/specs';
import { ASSET, FOLDER } from '../series';

/** What the type of every component that a birth makes extends. */
export const BASE_TYPE = 'sparkplug.metrics';
export const FOLDER_TYPE = 'sparkplug.folder';

/** The types of the components at the top of a group, a node and a device. */
export const LEVEL_TYPES = ['sparkplug.group', 'sparkplug.node', 'sparkplug.device'] as const;

const identifier = { dataType: { type: 'STRING' }, isExternalId: true, isRequiredInEntity: true } as const;

export const commonTypes: readonly TypeSpec[] = [
  {
    componentTypeId: BASE_TYPE,
    description: 'The Sparkplug metrics in one folder of a node or device.',
    propertyDefinitions: { [ASSET]: identifier, [FOLDER]: identifier },
    functions: { dataReader: { implementedBy: { isNative: true } } },
  },
  ...[...LEVEL_TYPES, FOLDER_TYPE].map((componentTypeId) => ({ componentTypeId, extendsFrom: [BASE_TYPE] })),
];
