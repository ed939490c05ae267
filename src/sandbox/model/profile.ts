import type { JsonObject } from './records.js';

/** What Waldur shows for each attribute that a person has not given. */
export const BLANK_PROFILE: JsonObject = {
  first_name: '',
  last_name: '',
  organization: '',
  affiliations: [],
  phone_number: '',
  civil_number: null,
  personal_title: '',
  place_of_birth: '',
  country_of_residence: '',
  nationality: '',
  nationalities: [],
  organization_country: '',
  organization_type: '',
  eduperson_assurance: [],
  identity_source: '',
  birth_date: null,
  gender: null,
};
