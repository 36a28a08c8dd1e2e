// Imported first, because a module's date formats keep the zone that they were made in.
process.env.TZ = 'Europe/Berlin';
