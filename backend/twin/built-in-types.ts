import { ALARM_TYPE } from './model';
import type { TypeSpec } from './specs';

/** TwinMaker's own types, which every workspace has. */
export const builtInSpecs: readonly TypeSpec[] = [
  {
    componentTypeId: ALARM_TYPE,
    description: 'The base of alarm types.',
    propertyDefinitions: {
      alarm_key: { dataType: { type: 'STRING' }, isExternalId: true, isRequiredInEntity: true },
      alarm_status: {
        dataType: {
          type: 'STRING',
          allowedValues: ['ACTIVE', 'SNOOZE_DISABLED', 'ACKNOWLEDGED', 'NORMAL'].map((stringValue) => ({
            stringValue,
          })),
        },
        isTimeSeries: true,
        isStoredExternally: true,
      },
    },
    functions: { dataReader: {} },
  },
  {
    componentTypeId: 'com.amazon.iottwinmaker.documents',
    description: 'Links to documents, by title.',
    propertyDefinitions: { documents: { dataType: { type: 'MAP', nestedType: { type: 'STRING' } } } },
  },
  {
    componentTypeId: 'com.amazon.iottwinmaker.parameters',
    description: 'Static values, which each component defines for itself.',
  },
];

export function isBuiltIn(componentTypeId: string): boolean {
  return builtInSpecs.some((spec) => spec.componentTypeId === componentTypeId);
}

/** Whether TwinMaker has this type built in, as a front for another AWS service. */
export function needsAwsService(componentTypeId: string): boolean {
  return /^com\.amazon\.(?:iotsitewise|kvs|athena)\./.test(componentTypeId);
}
