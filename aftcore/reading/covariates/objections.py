"""The reasons for passing over a possible covariate."""

from enum import Enum

MOST_LEVELS = 20
WEIGHT = "a weight for each row"


class Objection(Enum):
    """Why a candidate is no covariate unless the user names it. The value is the reason as a note gives it."""

    IDENTIFIER = "identifies patients, sites or rows"
    DATES = "dates"
    BOOKKEEPING = "bookkeeping, or a recoding of another column"
    NAMED_AS_OUTCOME = "named like an outcome or a time"
    FREE_TEXT = "text with many different values"
    OFTEN_BLANK = "blank for more than a quarter of the patients"
    MOSTLY_BLANK = "blank for more than half of the patients"
    TELLS_OUTCOME = "tells the outcome"
    IMMORTAL_TIME = "says who was ever treated, which would give immortal time bias"
    TRACKS_TIME = "follows the length of follow-up too closely to have been known at time zero"
    AT_EXIT = "is another column plus the length of follow-up, like an age at exit"
    OUTLASTS = "is hardly ever below the patient's own time, like a time of last contact"
    WITHIN = "is hardly ever above the patient's own time, like the time of something during follow-up"
    MARKS_HAPPENING = "says to whom something happened during follow-up"
    LIKE_ARM = "is the arm for nearly every patient, like the treatment actually received"
    MARKS_VISIT = "only marks the visit or the form"
    LATER = "its name suggests that it was not known at time zero"
    PERIOD_DETAIL = "details of the therapy periods"
    MAYBE_NOT_PERIODS = "numbered columns that may not be periods"
