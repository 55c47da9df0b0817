"""After downtime every missed night is due at once, and all would plan from the same orders."""

from datetime import UTC, datetime
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import FlowRun, State, StateType
from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Cancelled, Crashed

_STARTED = (StateType.PENDING, StateType.RUNNING, StateType.COMPLETED)


def skipped() -> State[None]:
    return Cancelled(name="Skipped", message="Another run catches up for this one.")


def stands_in_for_missed_runs(run: FlowRun) -> bool:
    """Call off the schedule's overdue runs. False if a later one has begun and does the work."""
    due = {
        "deployment_id": {"any_": [run.deployment_id]},
        "expected_start_time": {"after_": run.expected_start_time, "before_": datetime.now(UTC)},
    }
    with get_client(sync_client=True) as client:
        later = [
            other
            for other in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(due))
            if other.auto_scheduled and other.id != run.id
        ]
        for other in later:
            if other.state_type is StateType.SCHEDULED:
                client.set_flow_run_state(other.id, skipped())
    return not any(other.state_type in _STARTED for other in later)


def close_abandoned_runs(deployments: list[UUID]) -> None:
    """Runs that were under way when the machine or `serve` died would show as running for ever."""
    under_way = {
        "deployment_id": {"any_": deployments},
        "state": {"type": {"any_": [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]}},
    }
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(under_way)):
            crashed = Crashed(message="subplan serve ended while this was running.")
            client.set_flow_run_state(run.id, crashed, force=True)
