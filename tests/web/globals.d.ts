// What `main.js` leaves for the console and the tests.
declare var hds: {
  viewer: import("../../src/publish/web/viewer.js").Viewer;
  session: import("../../src/publish/web/session.js").Session;
};
