/** Shows pushed alerts. It caches nothing: old spots are of no use offline. */

interface WorkerEvent {
  data?: {
    json(): {
      id: string;
      title: string;
      body: string;
      spotId?: string;
      urgent?: boolean;
      mute?: { title: string; path: string };
    };
  };
  /** The button that was pressed, if any. */
  action?: string;
  notification: Notification;
  waitUntil(work: Promise<unknown>): void;
}

// The DOM's types and a worker's cannot be loaded together.
const worker = self as unknown as {
  registration: ServiceWorkerRegistration;
  clients: { openWindow(url: string): Promise<unknown> };
  addEventListener(type: string, listener: (event: WorkerEvent) => void): void;
};

worker.addEventListener('push', (event) => {
  const alert = event.data?.json();
  if (!alert) return;
  const { id, title, body, spotId, urgent, mute } = alert;
  const data = { open: spotId ? `/#spot=${spotId}` : '/#alerts', mute: mute?.path };
  const options = {
    body,
    tag: id,
    icon: '/icon.png',
    data,
    requireInteraction: urgent,
    actions: mute ? [{ action: 'mute', title: mute.title }] : [],
  };
  event.waitUntil(worker.registration.showNotification(title, options));
});

worker.addEventListener('notificationclick', (event) => {
  const { data } = event.notification;
  event.notification.close();
  // A notification that an older worker showed has only its address.
  event.waitUntil(
    event.action === 'mute' ? fetch(data.mute, { method: 'POST' }) : worker.clients.openWindow(data.open ?? data),
  );
});
