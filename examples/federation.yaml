# Waldur A sells node hours, and buys each from Waldur B as 128 CPU hours.
offerings:
  - name: Resold cluster
    waldur_api_url: https://a.example.org/api/
    waldur_api_token: replace-me
    waldur_offering_uuid: 5d1c0a7e9b3f4c52a8e6017f2b94cd31
    stomp_enabled: true

    backend_type: waldur
    order_processing_backend: waldur
    membership_sync_backend: waldur
    reporting_backend: waldur
    username_management_backend: waldur-identity-bridge
    username_reconciliation_enabled: true # copy the usernames that B gives

    backend_settings:
      target_api_url: https://b.example.org/api/
      target_api_token: replace-me
      target_offering_uuid: 8f0e4b1d2c6a4e97b35d90a1c7e2f468
      target_customer_uuid: 3a9c57e0d41b4f28a6c1e5b7902d8f34
      target_stomp_enabled: true
      identity_bridge_source: isd:example
      role_mapping:
        PROJECT.MANAGER: PROJECT.ADMIN

    backend_components:
      node_hours:
        label: Node hours
        measured_unit: hours
        accounting_type: limit
        target_components:
          cpu_hours: { factor: 128 }
