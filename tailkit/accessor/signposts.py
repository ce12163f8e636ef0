"""The methods of `.tail` by the question that they answer."""

import textwrap

START = "Start with .tail.plot() to look, .tail.estimate(p) for one answer, or .tail.report()."

BY_QUESTION = {
    "What do my data show?": "plot estimate report",
    "What is the 100-year level?": "fit_gev fit_gpd fit_point_process fit_maxima fit_largest "
    "block_maxima decluster extremal_index",
    "How large, how likely, how costly?": "quantile probability shortfall layer endpoint "
    "tail_constant",
    "How heavy is the tail?": "gt hill moment gpd_ml truncated_hill mop ppwm zipf ls mixed_moment "
    "gen_hill pickands compare fit_power_law",
    "Is it heavy at all?": "test domain",
    "Where does the tail begin?": "explore_threshold explore select_k compare_k second_order rho "
    "beta",
    "Do extremes come together?": "chi chi_bar eta",
    "Did my forecast hold?": "backtest",
    "How should the data be read?": "lower above below censored weighted gaps pooled along port",
}


def signposts() -> str:
    """As plain text."""
    width = max(map(len, BY_QUESTION)) + 2
    lines = [
        textwrap.fill(
            ", ".join(names.split()),
            96,
            initial_indent=question.ljust(width),
            subsequent_indent=" " * width,
        )
        for question, names in BY_QUESTION.items()
    ]
    return "\n".join([START, *lines])
