const REGIONS = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });

/** Where ISO 3166-1's English short name is not Unicode's, beyond "&" and "St.". */
const ISO_NAMES: Readonly<Record<string, string>> = {
  BN: 'Brunei Darussalam',
  BO: 'Bolivia, Plurinational State of',
  BQ: 'Bonaire, Sint Eustatius and Saba',
  CD: 'Congo, The Democratic Republic of the',
  CG: 'Congo',
  CI: "Côte d'Ivoire",
  CV: 'Cabo Verde',
  FK: 'Falkland Islands (Malvinas)',
  FM: 'Micronesia, Federated States of',
  HK: 'Hong Kong',
  HM: 'Heard Island and McDonald Islands',
  IR: 'Iran, Islamic Republic of',
  KP: "Korea, Democratic People's Republic of",
  KR: 'Korea, Republic of',
  LA: "Lao People's Democratic Republic",
  MD: 'Moldova, Republic of',
  MF: 'Saint Martin (French part)',
  MM: 'Myanmar',
  MO: 'Macao',
  PN: 'Pitcairn',
  PS: 'Palestine, State of',
  RU: 'Russian Federation',
  SH: 'Saint Helena, Ascension and Tristan da Cunha',
  ST: 'Sao Tome and Principe',
  SX: 'Sint Maarten (Dutch part)',
  SY: 'Syrian Arab Republic',
  TR: 'Türkiye',
  TW: 'Taiwan, Province of China',
  TZ: 'Tanzania, United Republic of',
  UM: 'United States Minor Outlying Islands',
  VA: 'Holy See (Vatican City State)',
  VC: 'Saint Vincent and the Grenadines',
  VE: 'Venezuela, Bolivarian Republic of',
  GS: 'South Georgia and the South Sandwich Islands',
  VG: 'Virgin Islands, British',
  VI: 'Virgin Islands, U.S.',
  VN: 'Viet Nam',
};

/** Unicode names some of the codes that ISO leaves to its users, such as ZZ. */
const UNASSIGNED = /^(Q[M-Z]|X.|ZZ)$/;

/** An unknown code stays as it is. */
export function countryName(text: string): string {
  const code = text.toUpperCase();
  if (!/^[A-Z]{2}$/.test(code) || UNASSIGNED.test(code)) return text;
  return ISO_NAMES[code] ?? REGIONS.of(code)?.replace('&', 'and').replace('St.', 'Saint') ?? text;
}
