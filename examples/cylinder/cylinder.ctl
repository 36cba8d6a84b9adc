never_both: AG NOT (cylinder.retracted AND cylinder.extended);
one_piston: AG m(cylinder.retracted) + m(cylinder.moving) + m(cylinder.extended) = 1;
comes_back: AG (cylinder.extended -> AF cylinder.retracted);
arrival_is_noticed: AG A{cylinder.finish AND NOT valve.noticing} X FALSE;
