/* Valid as C and as C++. The standard headers come first, as they define macros with likely names. */
#include <assert.h>
#include <errno.h>
#include <math.h>

#include "awkward.h"
#include "check.h"

int main(void) {
    awkward_instance robot;
    awkward_action action;
    int64_t object;
    int count;
    CHECK(awkward_init(&robot, sizeof robot, NULL, 0) == GOLOG_OK);
    CHECK(awkward_post_say_____(&robot, AWKWARD_OBJECT_GRUF6UDFE) == GOLOG_OK);
    CHECK(awkward_get_u6e29u5ea6(&robot, &object) == GOLOG_OK);
    printf("%s", awkward_object_name(object));
    for (count = 0; count < 3; count++) {
        CHECK(awkward_step(&robot, 1, &action) == GOLOG_ACTION);
        CHECK(count > 0 || (action.arguments.struct_.int_ == 1 && action.id == AWKWARD_ACTION_STRUCT));
        printf(" %s", awkward_action_name(action.id));
    }
    puts("");
    CHECK(awkward_step(&robot, 1, &action) == GOLOG_ACTION);
    CHECK(awkward_answer_name(&robot, 1.0, true, false) == GOLOG_OUT_OF_TURN);
    CHECK(awkward_answer_awkward_action(&robot, 1.0, true, false) == GOLOG_OK);
    return 0;
}
