import { render } from 'preact';
import { App } from './app.tsx';
import './styles/base.css';
import './styles/controls.css';
import './styles/spots.css';
import './styles/table.css';
import './styles/map.css';
import './styles/detail.css';
import './styles/pages.css';

const theme = localStorage.getItem('theme');
if (theme) document.documentElement.dataset.theme = theme;
render(<App />, document.getElementById('app') as HTMLElement);
void navigator.serviceWorker?.register('/sw.js').catch(() => {});
