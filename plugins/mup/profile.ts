/** A Waldur person as a new MUP user. MUP fails on nulls, so every field has a fallback. */
import type { Person } from 'waldur-site-agent/sdk';
import { countryName } from './countries.js';
import type { Settings } from './settings.js';

const UNDISCLOSED = "Don't want to reply";
const GENDERS = new Map([
  ['1', 'Male'],
  ['male', 'Male'],
  ['2', 'Female'],
  ['female', 'Female'],
  ['0', UNDISCLOSED],
  ['9', UNDISCLOSED],
  ['unknown', UNDISCLOSED],
]);
const INSTITUTION_TYPES = new Map([
  ['university', 'Academia'],
  ['research', 'Academia'],
  ['research-institution', 'Academia'],
  ['company', 'Industry'],
  ['government', 'Public Administration'],
]);
const GRANT_NAME_LENGTH = 10;

function attribute({ attributes }: Person, name: string): string | undefined {
  const value = attributes[name];
  const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
  return text === '' ? undefined : text;
}

function genderOf(settings: Settings, person: Person): string {
  const gender = attribute(person, 'gender')?.toLowerCase();
  return gender === undefined ? settings.default_user_gender : (GENDERS.get(gender) ?? 'Other');
}

function institutionTypeOf(settings: Settings, person: Person): string {
  const type = attribute(person, 'organization_type')?.toLowerCase();
  if (type === undefined)
    return settings.default_user_institution_type.replace(/^Academic$/, 'Academia');
  return (
    INSTITUTION_TYPES.get(type.replace(/^urn:schac:homeorganizationtype:(.*:)?/, '')) ?? 'Other'
  );
}

export function userBody(settings: Settings, username: string, person: Person): object {
  const [firstName = '', ...otherNames] = person.fullName.trim().split(' ');
  const birthYear = attribute(person, 'birth_date')?.match(/^\d{4}/)?.[0];
  const country = attribute(person, 'country_of_residence');
  return {
    username,
    email: person.email,
    first_name: attribute(person, 'first_name') ?? firstName,
    last_name: attribute(person, 'last_name') ?? otherNames.join(' '),
    salutation: attribute(person, 'personal_title') ?? settings.default_user_salutation,
    gender: genderOf(settings, person),
    year_of_birth: birthYear ? Number(birthYear) : settings.default_user_birth_year,
    country: country ? countryName(country) : settings.default_user_country,
    type_of_institution: institutionTypeOf(settings, person),
    affiliated_institution: attribute(person, 'organization') ?? settings.default_user_institution,
    research_fields: [settings.default_research_field],
    biography: settings.default_user_biography,
    agency: settings.default_agency,
    funding_agency: settings.default_agency,
    funding_agency_grant:
      settings.user_funding_agency_prefix + username.slice(0, GRANT_NAME_LENGTH).toUpperCase(),
    request_reason: 'Requested by the Waldur site agent for a member of a project.',
    rejection_reason: '',
    last_login: null,
    has_read_and_accepted_terms_of_service: true,
    has_read_and_accepted_data_sharing_policy: true,
    is_verified: false,
    is_approved: false,
    is_active: false,
    is_staff: false,
    is_admin: false,
    is_totp_enabled: false,
    has_subscribe_newsletter: false,
    groups: [],
    user_permissions: [],
  };
}
