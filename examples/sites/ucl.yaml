# UCL's Grace: the larger a job, the shorter its wall time. The QoS names are this example's.
# See docs/policies.md for what belongs in slurm.conf and the submit plugin.
offerings:
  - name: Grace
    waldur_api_url: https://waldur.example.org/api/
    waldur_api_token: replace-me
    waldur_offering_uuid: 3d8b2e4f0c6a4b5d9e7f1a3c4ba2be63

    backend_type: slurm
    order_processing_backend: slurm
    membership_sync_backend: slurm
    reporting_backend: slurm

    backend_settings:
      customer_prefix: org_
      project_prefix: proj_
      allocation_prefix: ''
      # A default association on root would let members run outside the policy.
      default_account_policy: individual
      qos_downscaled: stopped
      qos_paused: stopped
      qos_policy:
        default: small
        catalogue:
          test:
            max_tres_per_job: { cpu: 31 }
            grp_tres: { node: 2 }
            max_wall: '12:00:00'
            flags: [DenyOnLimit]
          small:
            min_tres_per_job: { cpu: 32 }
            max_tres_per_job: { cpu: 256 }
            max_wall: '48:00:00'
            flags: [DenyOnLimit]
          medium:
            min_tres_per_job: { cpu: 257 }
            max_tres_per_job: { cpu: 512 }
            max_wall: '24:00:00'
            flags: [DenyOnLimit]
          large:
            min_tres_per_job: { cpu: 513 }
            max_tres_per_job: { cpu: 10912 }
            max_wall: '12:00:00'
            flags: [DenyOnLimit]
          stopped: { grp_submit_jobs: 0, flags: [DenyOnLimit] }

    backend_components:
      cpu:
        label: Core hours
        measured_unit: hours
        accounting_type: limit
        unit_factor: 60
