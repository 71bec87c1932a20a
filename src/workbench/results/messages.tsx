import { Alert, Button, Icon, Stack, Text } from '@grafana/ui';
import React, { useState, type ReactElement } from 'react';
import type { Result } from '../use-result';

/** More would leave a small screen no room for the chart. */
const MOST_NOTICES = 2;

/** A result's errors and notices. */
export function Messages({ result: { errors = [], series } }: { readonly result: Result }): ReactElement {
  const [showsAll, setShowsAll] = useState(false);
  const notices = [
    ...new Map(series.flatMap(({ meta }) => meta?.notices ?? []).map((notice) => [notice.text, notice.severity])),
  ];
  return (
    <>
      {errors.map(({ message }) => (
        <Alert key={message} title="The query failed" bottomSpacing={0} style={{ flexGrow: 0 }}>
          {message}
        </Alert>
      ))}
      {notices.length > 0 && (
        <Stack alignItems="flex-end" justifyContent="space-between">
          <Stack direction="column" gap={0}>
            {notices.slice(0, showsAll ? undefined : MOST_NOTICES).map(([text, severity]) => (
              <Text key={text} variant="bodySmall" color={severity === 'info' ? 'secondary' : severity}>
                <Icon name={severity === 'info' ? 'info-circle' : 'exclamation-triangle'} size="sm" /> {text}
              </Text>
            ))}
          </Stack>
          {notices.length > MOST_NOTICES && (
            <Button size="sm" fill="text" variant="secondary" onClick={() => setShowsAll(!showsAll)}>
              {showsAll ? 'Fewer' : `${notices.length - MOST_NOTICES} more`}
            </Button>
          )}
        </Stack>
      )}
    </>
  );
}
