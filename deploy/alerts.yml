# Example Prometheus alert rules. They assume one scrape job for each site, named podwave or
# podwave-SOMETHING, that lists the leader and its standbys. Tune the thresholds to your floor.
groups:
  - name: podwave
    rules:
      - alert: PodwaveDown
        expr: up{job=~"podwave.*"} == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: PodwaveNoLeader
        expr: >-
          sum by (job) (podwave_leader) == 0
          or sum by (job) (up{job=~"podwave.*"}) == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: No dispatcher leads, so no command is sent.

      - alert: PodwaveRedisUnreachable
        expr: podwave_redis_connected == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot reach Redis."

      - alert: PodwaveInputLost
        expr: increase(podwave_lost_entries_total[10m]) > 0
        labels: { severity: critical }
        annotations:
          summary: Stream entries were deleted unread. Find who trims, and submit the tasks again.

      # By its time, since a dispatcher may find a loss before its first scrape.
      - alert: PodwaveSomethingLost
        expr: time() - max by (job) (podwave_last_loss_timestamp_seconds) < 600
        labels: { severity: critical }
        annotations:
          summary: Input or stored state was lost or damaged. The log says which, and the cure.

      - alert: PodwaveFallingBehind
        expr: max by (job, stream) (podwave_stream_lag_seconds) > 10
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "Entries wait over 10 s in the {{ $labels.stream }} stream."

      - alert: PodwaveNoProgress
        expr: >-
          podwave_backlog_tasks{stage="released"} > 0
          and on (job, instance) increase(podwave_picks_total[10m]) == 0
          and on (job, instance) podwave_paused == 0
          and on (job, instance) podwave_halted == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Tasks are released, but nothing is picked. `podwave status` says why.

      - alert: PodwavePodStuck
        expr: podwave_stuck_pods > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: A pod is out of its place. `podwave status` gives the cause and the cure.

      - alert: PodwaveStationStalled
        expr: podwave_station_stalled == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "A pick at {{ $labels.station }} is overdue."

      - alert: PodwaveStationBlocked
        expr: podwave_station_blocked == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "No pod can reach {{ $labels.station }}. `podwave status` says why."

      - alert: PodwaveRobotsOut
        expr: >-
          sum by (job) (podwave_robots{state=~"offline|trouble"})
          / sum by (job) (podwave_robots) > 0.2
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over a fifth of the robots are out of service.

      - alert: PodwaveTasksFailing
        expr: increase(podwave_tasks_total{outcome=~"failed|rejected"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "Tasks were {{ $labels.outcome }}. The events stream has the reasons."

      - alert: PodwaveMissingWindows
        expr: rate(podwave_missed_windows_total[30m]) / rate(podwave_picks_total[30m]) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of picks miss their window.

      - alert: PodwaveSlowDecisions
        expr: histogram_quantile(0.99, rate(podwave_decision_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One decision in a hundred takes over 250 ms.
