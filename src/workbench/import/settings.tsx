import React, { type ReactElement } from 'react';
import type { FileKind } from '../../../backend/contract/imports';
import { Choice, TextInput } from '../../editor/inputs';
import { EditorField, Fields, Options } from '../../editor/layout';
import { labelOf, optionsOf } from '../../editor/options';
import { among, Picker } from '../../editor/picker';
import { zoneSearch } from '../../editor/zone-field';
import { browserZone } from '../../data-source/query-zone';
import { noChoices, type Choices, type Job } from './jobs';
import { flagOf, rarer, sheet, zone, type Setting } from './parameters';

const kinds = optionsOf<FileKind>({
  telemetry: ['Readings over time'],
  equipment: ['An equipment list'],
  brick: ['A Brick model'],
  dtdl: ['A DTDL model'],
  model: ['A Twinscope or TwinMaker model'],
});

interface SettingsProps {
  readonly job: Job;
  /** Why the file could not be read. */
  readonly error: string | undefined;
  readonly onChange: (choices: Choices) => void;
}

function SettingField({ setting, job: { choices }, onChange }: SettingsProps & { setting: Setting }): ReactElement {
  const { name, label, hint, options } = setting;
  const value = choices.settings.get(name);
  const change = (chosen: string | undefined): void => {
    const settings = new Map(choices.settings);
    if (chosen === undefined) settings.delete(name);
    else settings.set(name, chosen);
    // Another sheet has other columns, and may be of another kind.
    onChange(setting === sheet ? { ...noChoices, settings } : { ...choices, settings });
  };
  const control = (): ReactElement<{ id?: string }> => {
    if (options) return <Choice options={options} value={value} onChange={change} />;
    if (setting !== zone) return <TextInput placeholder="Auto" minWidth={14} value={value} onChange={change} />;
    return (
      <Picker
        noCustomValue
        placeholder="UTC"
        minWidth={26}
        search={zoneSearch(browserZone())}
        value={value}
        onChange={change}
      />
    );
  };
  return (
    <EditorField label={label} hint={`${hint} On the command line: ${flagOf(setting)}.`}>
      {control()}
    </EditorField>
  );
}

/** What a file is, and how its cells are read. Rare settings are folded away, until an error asks for one. */
export function Settings(props: SettingsProps): ReactElement {
  const { job, error, onChange } = props;
  const { settings } = job.choices;
  const fits = ({ name, kind }: Setting): boolean => !kind || kind === (job.kind ?? kind) || settings.has(name);
  const isWorkbook = job.members.some(({ file }) => /\.xls[xm]$/i.test(file.name));
  const isAskedFor = (setting: Setting): boolean => error?.includes(flagOf(setting)) || settings.has(setting.name);
  const shown = [...(isWorkbook || isAskedFor(sheet) ? [sheet] : []), zone, ...rarer.filter(isAskedFor)].filter(fits);
  const field = (setting: Setting): ReactElement => <SettingField key={setting.name} {...props} setting={setting} />;

  const changeKind = (value: string | undefined): void => {
    const kind = value as FileKind;
    const ofOneKind = [zone, ...rarer].filter((setting) => setting.kind).map(({ name }) => name);
    const kept = [...settings].filter(([name]) => !ofOneKind.includes(name));
    if (kind !== job.kind) onChange({ ...noChoices, kind, settings: new Map(kept) });
  };

  return (
    <>
      <Fields>
        <EditorField label="The file holds" hint="On the command line: --kind.">
          <Picker
            required
            noCustomValue
            placeholder="Not known"
            minWidth={26}
            search={among(kinds)}
            labels={new Map(job.kind && [[job.kind, labelOf(kinds, job.kind)!]])}
            value={job.kind}
            onChange={changeKind}
          />
        </EditorField>
        {shown.map(field)}
      </Fields>
      <Options summary={{}}>
        <Fields>{rarer.filter((setting) => fits(setting) && !shown.includes(setting)).map(field)}</Fields>
      </Options>
    </>
  );
}
