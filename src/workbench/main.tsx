import React from 'react';
import { createRoot } from 'react-dom/client';
import { messageOf } from '../../backend/contract/error';
import { App } from './app';
import { loadPlugin } from './host/load-plugin';

const root = createRoot(document.getElementById('root') ?? document.body);

loadPlugin('workbench/plugin/module.js').then(
  (plugin) => root.render(<App plugin={plugin} />),
  (error) => root.render(messageOf(error)),
);
