import { Box, Button, Field, Input, Stack, Text } from '@grafana/ui';
import React, { useState, type ReactElement } from 'react';

interface TokenProps {
  /** The last token was tried, and was wrong. */
  readonly refused: boolean;
  readonly onSubmit: (token: string) => void;
}

export function TokenPrompt({ refused, onSubmit }: TokenProps): ReactElement {
  const [token, setToken] = useState('');
  return (
    <Stack grow={1} alignItems="center" justifyContent="center">
      <Box
        element="main"
        width={56}
        padding={4}
        backgroundColor="primary"
        borderColor="weak"
        borderStyle="solid"
        borderRadius="default"
      >
        <form
          onSubmit={(event) => {
            event.preventDefault();
            onSubmit(token);
          }}
        >
          <Stack direction="column" gap={2}>
            <Text element="h2" variant="h3">
              This server needs a token
            </Text>
            <Field
              label="Token"
              description="The read token is enough. It is kept until this tab closes."
              invalid={refused}
              error="The server refused that token."
              noMargin
            >
              <Input
                id="token"
                type="password"
                autoFocus
                required
                value={token}
                onChange={({ currentTarget }) => setToken(currentTarget.value)}
              />
            </Field>
            <Button type="submit" fullWidth>
              Connect
            </Button>
          </Stack>
        </form>
      </Box>
    </Stack>
  );
}
