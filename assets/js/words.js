// Times, places and numbers as people read them.

export const clock = (time) => new Date(time).toISOString().slice(11, 16);
export const day = (time) => new Date(time).toISOString().slice(0, 10);

const LOCAL = new Intl.DateTimeFormat(undefined, { weekday: "short", hour: "numeric", minute: "2-digit", timeZoneName: "short" });
export const local = (time) => LOCAL.format(new Date(time));

export function age(minutes) {
  if (minutes < 120) return `${Math.max(0, Math.floor(minutes))} min`;
  const [hours, days] = [minutes / 60, minutes / 1440];
  if (hours < 48) return `${Math.floor(hours)} h`;
  return days < 730 ? `${Math.floor(days)} days` : `${Math.floor(days / 365.25)} years`;
}

export function latLon([lat, lon]) {
  return `${Math.abs(lat).toFixed(2)}° ${lat < 0 ? "S" : "N"}  ${Math.abs(lon).toFixed(2)}° ${lon < 0 ? "W" : "E"}`;
}

export const placeKey = (place) => place.map((part) => Number(part.toFixed(5))).join(",");
