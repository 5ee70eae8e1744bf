# Prometheus alerts for the metrics of "btdctl metrics". List this file under rule_files.
groups:
  - name: btdd
    rules:
      # Both parts of a cut chain report it, but only one may be within reach of Prometheus.
      - alert: BtddChainCut
        expr: max by (street, side, last_node) (btdd_chain_cut) == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.street }} is cut {{ $labels.side }} of node {{ $labels.last_node }}"

      - alert: BtddChainBroken
        expr: max by (street, pole) (btdd_chain_broken) == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Traffic on {{ $labels.street }} ends at node {{ $labels.pole }}, and there is no way round"

      # Every pole in reach reports it, since the faulty one may be out of reach.
      - alert: BtddPoleFault
        expr: max by (street, pole, reason) (btdd_pole_fault{reason!="mended"}) == 1
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.pole }} of {{ $labels.street }} has a fault: {{ $labels.reason }}"

      - alert: BtddNodeUnreachable
        expr: max by (street) (btdd_unreachable_nodes and btdd_chain_connected == 1 and btdd_ready == 1) > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "A pole of {{ $labels.street }} is out of reach"

      - alert: BtddNoExit
        expr: min by (street, prefix) (btdd_exit_reachable) == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "A pole of {{ $labels.street }} has no exit for {{ $labels.prefix }}"

      - alert: BtddUplinkDown
        expr: btdd_exit_listed - btdd_exit_offered == 1
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} has no route of its own for {{ $labels.prefix }}"

      - alert: BtddDown
        expr: btdd_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ or $labels.unit \"btdd\" }} does not answer on {{ $labels.instance }}, so no blockage there is repaired"

      - alert: BtddMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?btdd(-.+)?\\.prom"} > 300
        labels:
          severity: warning
        annotations:
          summary: "btdd-metrics.timer has stopped on {{ $labels.instance }}"

      - alert: BtddNotReady
        expr: btdd_ready == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} has not joined the chain"

      - alert: BtddRadioFault
        expr: btdd_radio_up == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.radio }} radio of node {{ $labels.node }} of {{ $labels.street }} does not work"

      # A truck passes or unloads. What stays for an hour is a tree, a hoarding or a dead node.
      - alert: BtddLongDetour
        expr: max by (street) (btdd_bypassed_nodes) > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.street }} has been on a detour for an hour"

      - alert: BtddNoDetour
        expr: >
          min by (street, node) (btdd_link_blocked{side="east"} and btdd_link_active == 0) == 1
          and on (street, node) btdd_on_path == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} has no open standby link to the east"

      - alert: BtddLinkDegraded
        expr: btdd_link_degraded == 1 and btdd_link_active == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} loses frames on its link to {{ $labels.peer }}"

      - alert: BtddFlapping
        expr: increase(btdd_switches_total[10m]) > 60
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} changes its path more than six times a minute"

      - alert: BtddStreetFilesDiffer
        expr: count by (street) (count by (street, street_hash) (btdd_info)) > 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "The nodes of {{ $labels.street }} have different street files"

      # A neighbour's restart causes a few rejections, which are over long before this fires.
      - alert: BtddMessagesRejected
        expr: rate(btdd_messages_rejected_total[5m]) > 0.1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} rejects control messages: {{ $labels.reason }}"

      - alert: BtddReloadFailed
        expr: increase(btdd_reload_failures_total[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node }} of {{ $labels.street }} refused its new configuration"
