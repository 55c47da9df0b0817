from datetime import date


def test_a_change_of_terms_is_no_cancellation_and_a_return_is_new(run_sql):
    periods = """from (values
        ('a', 'old', date '2024-01-01', date 'infinity'),
        ('a', 'changes', date '2025-06-09', date '2025-06-17'),
        ('a', 'changes', date '2025-06-18', date 'infinity'),
        ('a', 'returns', date '2025-06-10', date '2025-06-12'),
        ('a', 'returns', date '2025-06-25', date 'infinity'),
        ('b', 'returns', date '2025-06-16', date '2025-06-29'),
        ('b', 'gave notice', date '2025-06-29', date '2025-07-10')
    ) as periods (sku, customer_id, started_at, ended_at)"""
    weeks = run_sql("publishing/subscriber_weeks", weeks=4, subscription_periods=periods)
    assert [tuple(week.values()) for week in weeks] == [
        (date(2025, 6, 2), 1, 0, 0),
        (date(2025, 6, 9), 2, 2, 1),
        (date(2025, 6, 16), 3, 1, 0),
        (date(2025, 6, 23), 4, 2, 1),
    ]
    none = f"{periods} where false"
    assert run_sql("publishing/subscriber_weeks", subscription_periods=none) == []
